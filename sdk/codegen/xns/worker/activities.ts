import type { DescMessage, MessageShape } from '@bufbuild/protobuf';
import type { Duration } from '@bufbuild/protobuf/wkt';
import * as xns from '../../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import type { UntypedActivities } from '../../../common/index.ts';
import type { ServiceClient } from '../../client/types.ts';
import type { Method, Service, Workflow } from '../../common/service.ts';
import { envelopeCodec } from '../envelopes.ts';
import { cancelType, filtered, getType, withStartType, type XnsFilter } from '../names.ts';
import { Attempt } from './attempt.ts';
import { cancelWorkflow } from './cancel.ts';
import { toXnsFailure } from './errors.ts';
import { sendMessage, sendUpdate } from './handlers.ts';
import { Remote } from './remote.ts';
import { awaitWorkflow, signalWithStart, startWorkflow, updateWithStart } from './starts.ts';

export interface XnsActivitiesOptions {
  /** Gets what the client threw, and returns what the activity fails with. Default: `toXnsFailure`. */
  readonly errorConverter?: (error: unknown) => unknown;
  /** Renames activities, or leaves them out. Workflows give the same to `withFilter`. */
  readonly filter?: XnsFilter;
}

type Work = (attempt: Attempt, args: readonly unknown[]) => Promise<unknown>;
type Entry = readonly [activityType: string, work: Work];

/** The activities through which workflows reach the namespace of `client`. Called by generated code. */
export function xnsActivities(
  service: Service,
  client: Partial<ServiceClient>,
  { errorConverter = toXnsFailure, filter }: XnsActivitiesOptions = {},
): UntypedActivities {
  if (typeof client !== 'object' || client === null || isUntyped(client) || client instanceof Promise) {
    throw new TypeError(
      `The cross-namespace activities of ${service.name} need its generated client. Wrap the target's Client in that.`,
    );
  }
  const remote = new Remote(service, client);
  const activities = new Map<string, UntypedActivities[string]>();
  for (const [activityType, work] of entriesOf(service)) {
    const renamed = filtered(filter, activityType);
    if (renamed === '') continue;
    if (activities.has(renamed)) {
      throw new TypeError(
        `Two cross-namespace calls of ${service.name} have the activity type "${renamed}". ` +
          'Give one of their methods another "name" in the schema, or correct the filter.',
      );
    }
    activities.set(renamed, (...args: unknown[]) => {
      const attempt = new Attempt(remote, errorConverter);
      return attempt.run(() => work(attempt, args));
    });
  }
  return Object.fromEntries(activities);
}

/** A generated client has a `connection` only if its service has an rpc of that name. */
function isUntyped(client: object): boolean {
  return 'connection' in client && typeof client.connection !== 'function';
}

function entriesOf(service: Service): Entry[] {
  return [
    [cancelType(service.name), cancelWorkflow],
    ...service.workflows.flatMap(workflowEntries),
    ...service.queries.map((query) =>
      entry(query.name, xns.QueryRequestSchema, [query], (attempt, input) => sendMessage(attempt, query, input)),
    ),
    ...service.signals.map((signal) =>
      entry(signal.name, xns.SignalRequestSchema, [signal], (attempt, input) => sendMessage(attempt, signal, input)),
    ),
    ...service.updates.map((update) =>
      entry(update.name, xns.UpdateRequestSchema, [update], (attempt, input) => sendUpdate(attempt, update, input)),
    ),
  ];
}

function workflowEntries(workflow: Workflow): Entry[] {
  const signals = workflow.signals.filter(({ reference }) => reference.start);
  const updates = workflow.updates.filter(({ reference }) => reference.start);
  return [
    entry(workflow.name, xns.WorkflowRequestSchema, [workflow], (attempt, input) =>
      startWorkflow(attempt, workflow, input),
    ),
    entry(getType(workflow), xns.GetWorkflowRequestSchema, [workflow], (attempt, input) =>
      awaitWorkflow(attempt, workflow, input),
    ),
    ...signals.map((signal) =>
      entry(withStartType(signal), xns.WorkflowRequestSchema, [workflow, signal], (attempt, input) =>
        signalWithStart(attempt, workflow, signal, input),
      ),
    ),
    ...updates.map((update) =>
      entry(withStartType(update), xns.UpdateWithStartRequestSchema, [update, workflow], (attempt, input) =>
        updateWithStart(attempt, workflow, update, input),
      ),
    ),
  ];
}

/** The input holds the requests of `methods`, and the result is that of the first. */
function entry<Schema extends DescMessage>(
  activityType: string,
  schema: Schema,
  methods: readonly [Method, ...Method[]],
  call: (attempt: Attempt, input: MessageShape<Schema>) => Promise<unknown>,
): Entry {
  const work: Work = async (attempt, [argument]) => {
    const codec = envelopeCodec(schema, attempt.remote.service, methods);
    const input = codec.decode(argument) as MessageShape<Schema> & { heartbeatInterval?: Duration };
    attempt.heartbeatEvery(input.heartbeatInterval);
    const result = await call(attempt, input);
    return result === undefined ? undefined : methods[0].output.encode(result);
  };
  return [activityType, work];
}
