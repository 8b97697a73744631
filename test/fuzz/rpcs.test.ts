import { status } from '@grpc/grpc-js';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { messageType, type Service, type ServiceShape } from '../../proto/codec.ts';
import { Admin } from '../../proto/generated/admin.ts';
import { EventType, OperatorService, WorkflowService } from '../../proto/generated/api.ts';
import { connectAdmin } from '../admin/admin-client.ts';
import { range } from '../support/server.ts';
import { type FuzzedServer, startFuzzedServer } from './fuzzed-server.ts';
import { fillIn, messageOf } from './messages.ts';
import { runs, TIMEOUT_MS } from './runs.ts';
import { type Scene, setScene } from './scene.ts';

const SHARED = 'shared';
/** These could spoil the scenes of other methods, so each scene of theirs has its own namespace. */
const SPOILS_NAMESPACE = /^(Update|Delete|Deprecate)Namespace|^RemoveSearchAttributes|^StartBatch/;
/** One of these that succeeds has used up its scene. */
const SPOILS_SCENE = /^Respond|^Terminate|^Delete|^Reset|^Pause|Namespace$/;
const ABOUT_A_RUN =
  /^Respond(Workflow|Activity)|^Record\w+Heartbeat|^Poll(Workflow|Activity)TaskQueue|^(Pause|Unpause|Reset)Activity$|^(Start|Signal|SignalWithStart|RequestCancel|Reset|Update|Describe)WorkflowExecution$|^QueryWorkflow|^ExecuteMulti|^ResetSticky/;
const LANES = 12;

interface Rpc {
  readonly name: string;
  readonly request: { readonly typeName: string };
  readonly call: (request: never, options: object) => unknown;
}

function rpcsOf({ address }: FuzzedServer, service: Service<ServiceShape>): Rpc[] {
  const client = connectRawClient(service, address);
  onTestFinished(() => client.close());
  return Object.values(service.methods).map((method) => ({ ...method, call: client[method.name] as Rpc['call'] }));
}

async function fuzz(
  server: FuzzedServer,
  { name, request, call }: Rpc,
  parameters: fc.Parameters<unknown>,
): Promise<void> {
  let scene: Scene | undefined;
  for (const message of fc.sample(messageOf(messageType(request)), parameters)) {
    if (scene === undefined) {
      const namespace = SPOILS_NAMESPACE.test(name) ? `own-${crypto.randomUUID()}` : SHARED;
      if (namespace !== SHARED) await server.addNamespace(namespace);
      scene = await setScene(server, namespace, name);
    }
    const code = await server.judge(name, call, fillIn(message, scene) as never);
    if (code === status.UNIMPLEMENTED && server.answers.get(name)?.length === 1 && (await isStub(call))) break;
    if (name === 'RespondWorkflowTaskCompleted' || (code === status.OK && SPOILS_SCENE.test(name))) scene = undefined;
  }
}

/** A method that is not implemented never decodes its request. */
async function isStub(call: Rpc['call']): Promise<boolean> {
  const error = await Promise.resolve(call({} as never, {})).catch((thrown) => thrown);
  return error?.code === status.UNIMPLEMENTED;
}

async function inLanes<Item>(items: readonly Item[], work: (item: Item, index: number) => Promise<unknown>) {
  const queue = items.entries();
  await Promise.all(
    range(LANES).map(async () => {
      for (const [index, item] of queue) await work(item, index);
    }),
  );
}

/** What the server has taken in, it must be able to show. Resolves to the types of the events in the histories. */
async function readBack(server: FuzzedServer): Promise<Set<string>> {
  const admin = connectAdmin(server);
  const namespace = SHARED;
  const types = new Set<string>();
  await server.judge('ListWorkflows', admin.ListWorkflows, { namespace });
  await server.judge('ListSchedules', admin.ListSchedules, { namespace });
  const { executions } = await server.client.ListWorkflowExecutions({ namespace });
  await inLanes(executions, async ({ execution }) => {
    await server.judge('DescribeWorkflow', admin.DescribeWorkflow, { namespace, ...execution });
    await server.judge('GetHistory', admin.GetHistory, { namespace, ...execution });
    const { history } = await server.client.GetWorkflowExecutionHistory({ namespace, execution });
    for (const { eventType } of history?.events ?? []) types.add(EventType[eventType]);
  });
  return types;
}

test('every RPC answers senseless messages without a fault', { timeout: TIMEOUT_MS }, async () => {
  const server = await startFuzzedServer();
  await server.addNamespace(SHARED);
  const services = [WorkflowService, OperatorService, Admin] as Service<ServiceShape>[];
  const rpcs = services.flatMap((service) => rpcsOf(server, service));
  await inLanes(rpcs, (rpc, index) => fuzz(server, rpc, runs(8, index)));
  await readBack(server);

  expect(server.faults()).toEqual([]);
  expect([...server.answers.keys()]).toEqual(expect.arrayContaining(rpcs.map(({ name }) => name)));
  // Or the messages would only be testing the first checks.
  const served = [...server.answers.values()].filter((codes) => codes.includes(status.OK));
  expect(served.length).toBeGreaterThan(60);
});

test('senseless commands fail their task or take effect, without a fault', { timeout: TIMEOUT_MS }, async () => {
  const server = await startFuzzedServer();
  await server.addNamespace(SHARED);
  const method = WorkflowService.methods.RespondWorkflowTaskCompleted;
  const rpc = { ...method, call: server.client.RespondWorkflowTaskCompleted };
  await inLanes(range(LANES), (lane) => fuzz(server, rpc, runs(15, lane)));
  const eventTypes = await readBack(server);

  expect(server.faults()).toEqual([]);
  expect(eventTypes.size).toBeGreaterThan(15);
});

test('senseless calls in any order, about one workflow, cause no fault', { timeout: TIMEOUT_MS }, async () => {
  const server = await startFuzzedServer();
  await server.addNamespace(SHARED);
  const rpcs = rpcsOf(server, WorkflowService).filter(({ name }) => ABOUT_A_RUN.test(name));
  const step = fc.oneof(
    ...rpcs.map((rpc) => ({
      weight: /TaskCompleted$|^Poll\w+Queue$/.test(rpc.name) ? 4 : 1,
      arbitrary: fc.tuple(fc.constant(rpc), messageOf(messageType(rpc.request))),
    })),
  );
  await inLanes(fc.sample(fc.array(step, { minLength: 25, maxLength: 25 }), runs(LANES)), async (steps) => {
    const scene = await setScene(server, SHARED, 'PollWorkflowExecutionUpdate');
    for (const [{ name, call }, message] of steps) {
      const callAndKeepToken: Rpc['call'] = async (request, options) => {
        const reply = (await call(request, options)) as { taskToken?: Uint8Array };
        if (reply.taskToken?.length)
          scene[name.includes('Activity') ? 'activityToken' : 'workflowToken'] = reply.taskToken;
        return reply;
      };
      await server.judge(name, callAndKeepToken, fillIn(message, scene) as never);
    }
  });
  const eventTypes = await readBack(server);

  expect(server.faults()).toEqual([]);
  expect(eventTypes.size).toBeGreaterThan(12);
});
