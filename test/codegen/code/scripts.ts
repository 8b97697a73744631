// Small workflow bodies, which Script picks from by its job's ticket. Each returns the lines of its invoice.
import { create } from '@bufbuild/protobuf';
import { encodeMessage } from 'perdure/codegen';
import {
  CancellationScope,
  type ChildWorkflowOptions,
  condition,
  getExternalWorkflowHandle,
  isCancellation,
  startChild,
  workflowInfo,
} from 'perdure/workflow';
import { Siren } from '../generated/alarm/v1/alarm_perdure_workflow.ts';
import { type Invoice, JobSchema, PartSchema } from '../generated/workshop/v1/workshop_pb.ts';
import { WorkshopNames } from '../generated/workshop/v1/workshop_perdure.ts';
import { Workshop, type WorkshopScriptInput } from '../generated/workshop/v1/workshop_perdure_workflow.ts';

type Script = (input: WorkshopScriptInput) => Promise<string[]>;

const here = () => ({ taskQueue: workflowInfo().taskQueue });
const textOf = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

let timesLoaded = 0;

export function scripts(inline: { greet(job: { ticket: string }): Promise<Invoice> }): Record<string, Script> {
  return {
    receive: async ({ addPart, cancelSignal }) => [(await addPart.receive()).name, `${await cancelSignal.receive()}`],

    tryReceive: async ({ addPart, cancelSignal }) => [
      addPart.tryReceive()?.name ?? 'no part',
      addPart.tryReceive()?.name ?? 'no part',
      `${cancelSignal.tryReceive()}`,
    ],

    timeout: async ({ addPart, req }) => [(await addPart.receiveWithTimeout(Number(req.cents)))?.name ?? 'timed out'],

    async rivals({ addPart }) {
      const parts = await Promise.all([addPart.receiveWithTimeout('1h'), addPart.receiveWithTimeout('1h')]);
      return parts.map((part) => part?.name ?? 'timed out');
    },

    async cancelledWait({ addPart }) {
      const waited = CancellationScope.withTimeout(1, () => addPart.receiveWithTimeout('1h'));
      return [`${await waited.catch(isCancellation)}`];
    },

    async sizes({ addPart, cancelSignal }) {
      await condition(() => addPart.size + cancelSignal.size === 3);
      const names = [];
      for await (const part of addPart) if (names.push(part.name) === 2) break;
      return names;
    },

    async freeStanding() {
      let settled = 0n;
      Workshop.onQuery.progress(() => ({ cents: settled }));
      Workshop.onUpdate.deposit(async ({ cents }) => {
        await condition(() => settled > 0n);
        return { cents };
      });
      Workshop.onUpdate.settle(
        async ({ cents }) => {
          await Workshop.channels.addPart().receive();
          settled += cents;
          return { cents: settled };
        },
        ({ cents }) => {
          if (cents === 0n) throw new Error('Nothing to settle.');
        },
      );
      await Workshop.channels.cancelSignal().receive();
      return [`${settled}`];
    },

    child: async () => (await Workshop.children.greet({ ticket: 'child' }, here())).lines,

    async signalledChild() {
      const child = await Workshop.children.startRepair({ ticket: workflowInfo().workflowId }, here());
      await child.addPart({ name: 'bell' });
      await child.ring({ reason: 'late' });
      await child.cancelSignal();
      return [child.workflowId, ...(await child.result()).lines];
    },

    async wrappedChild() {
      const args = [encodeMessage(JobSchema, { ticket: 'untyped' })];
      const child = Workshop.children.getRepair(await startChild(WorkshopNames.workflows.repair, { args }));
      await child.cancelSignal();
      return (await child.result()).lines;
    },

    /** The options come as JSON in the job's photo. */
    async storedChild({ req }) {
      const options: ChildWorkflowOptions = JSON.parse(textOf(req.photo));
      const child = await Workshop.children.startStore({ ticket: 'A & B', weight: 5.7, cents: 12n }, options);
      return [child.workflowId];
    },

    async cancelledChild({ req }) {
      const options: ChildWorkflowOptions = JSON.parse(textOf(req.photo));
      const scope = new CancellationScope();
      const child = await scope.run(() => Workshop.children.startStore({ ticket: 'x' }, { ...here(), ...options }));
      scope.cancel();
      return [`${await child.result().catch(isCancellation)}`];
    },

    badChild: async () => [`${await Workshop.children.store({})}`],

    async external({ req }) {
      const workflowId = textOf(req.photo);
      await Workshop.external({ workflowId }).addPart({ name: 'typed' });
      const untyped = encodeMessage(PartSchema, { name: 'untyped' });
      await getExternalWorkflowHandle(workflowId).signal(WorkshopNames.signals.addPart, untyped);
      await Workshop.external(workflowId).cancelSignal();
      return [];
    },

    inline: async () => (await inline.greet({ ticket: 'inline' })).lines,

    async activities() {
      const ordered = await Workshop.activities.order({ name: 'chain', cents: 9n }, here());
      const retry = { initialInterval: 5000 };
      await Workshop.activities.oil({ ...here(), startToCloseTimeout: '2m', retry, priority: { fairnessKey: 'oil' } });
      const local = await Workshop.localActivities.order(create(PartSchema, { name: 'spoke' }));
      const { reasons } = await Siren.activities.sound({ reason: 'done' });
      return [`${ordered.name} ${ordered.cents + 1n}`, local.name, ...reasons];
    },

    /** Leaves every queue to the schema. */
    async elsewhere({ addPart }) {
      await addPart.receiveWithTimeout('30 days');
      const { name } = await Workshop.activities.order({ name: 'tyre' });
      const child = await Workshop.children.greet({ ticket: 'child' });
      return [name, ...child.lines, ...(await Workshop.xns.takeStock()).lines];
    },

    async again({ req, continueAsNew }) {
      if (workflowInfo().continuedFromExecutionRunId === undefined) return continueAsNew();
      return req.cents < 2n ? continueAsNew({ ticket: 'again', cents: req.cents + 1n }) : [`${req.cents}`];
    },

    moduleState: async () => [`${++timesLoaded}`],

    async replaceHelpers() {
      const { activities, localActivities, children, channels, onQuery, onUpdate, xns } = Workshop;
      const groups = [Workshop, activities, localActivities, children, channels, onQuery, onUpdate, xns];
      return groups.filter((group) => Reflect.set(group, 'mine', true)).map((group) => Object.keys(group).join());
    },
  };
}
