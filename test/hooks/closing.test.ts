// When a hook is called, and with what.
import { status } from '@grpc/grpc-js';
import { Client, Connection, WithStartWorkflowOperation } from '@temporalio/client';
import { defineSearchAttributeKey } from '@temporalio/common';
import { TestWorkflowEnvironment } from 'perdure/testing';
import { Worker } from 'perdure/worker';
import { expect, onTestFinished, test } from 'vitest';
import { CallbackState, CommandType, WorkflowIdConflictPolicy } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { continueAsNew, finish, namespace, range, startTestServer } from '../support/server.ts';
import { json, naming, SERVER_SECRET, startHookServer, startReceiver } from './support.ts';

const completeWith = (payload: object) => ({
  commandType: CommandType.CompleteWorkflowExecution,
  completeWorkflowExecutionCommandAttributes: { result: { payloads: [payload] } },
});
const failWith = (failure: object) => ({
  commandType: CommandType.FailWorkflowExecution,
  failWorkflowExecutionCommandAttributes: { failure },
});
const upsert = (url: string | null) => ({
  commandType: CommandType.UpsertWorkflowSearchAttributes,
  upsertWorkflowSearchAttributesCommandAttributes: naming(url),
});
const continueNaming = (url: string) => ({
  ...continueAsNew,
  continueAsNewWorkflowExecutionCommandAttributes: naming(url),
});

async function setUp() {
  const receiver = await startReceiver();
  const server = await startHookServer([receiver]);
  const decide = async (...commands: object[]) => server.complete(await server.pollWorkflowTask(), ...commands);
  return { receiver, server, decide };
}

test('each way of closing calls the hook, with the result or the failure', async () => {
  const { receiver, server, decide } = await setUp();
  const hook = naming(`${receiver.url}?token=1`);

  const { runId } = await server.start('completed', hook);
  expect(await server.hooksOf('completed')).toMatchObject([{ state: 'Waiting', attempts: 0 }]);
  await decide(completeWith({ ...json(0), data: Buffer.from('{"cents":9007199254740993}') }));
  await receiver.received(1);
  expect(receiver.calls[0]).toMatchObject({ path: '/done?token=1', headers: { 'content-type': 'application/json' } });
  expect(receiver.calls[0]?.body).toContain('"result":{"cents":9007199254740993}');

  await server.start('failed', hook);
  const applicationFailureInfo = { type: 'Declined', details: { payloads: [json(51)] } };
  await decide(
    failWith({ message: 'no "funds"\0', stackTrace: 'at x', applicationFailureInfo, cause: { message: 'why' } }),
  );
  await server.start('canceled', hook);
  await server.admin.CancelWorkflow({ workflowId: 'canceled' });
  await decide({ commandType: CommandType.CancelWorkflowExecution, cancelWorkflowExecutionCommandAttributes: {} });
  await server.start('large', hook);
  await decide(completeWith(json('x'.repeat(70_000))));
  await server.start('swelling', hook);
  await decide(completeWith({ metadata: { encoding: Buffer.from('binary/plain') }, data: Buffer.alloc(60_000) }));
  await server.startAndEnd('terminated', receiver.url);
  await server.start('timed out', { ...hook, workflowExecutionTimeout: { nanos: 50e6 } });

  const bodies = Object.fromEntries((await receiver.received(7)).map((data) => [data.workflowId, data]));
  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(bodies).toMatchObject({
    completed: { namespace, runId, firstRunId: runId, workflowType: 'order', startTime: time, closeTime: time },
    canceled: { status: 'Canceled', failure: { type: 'Canceled' } },
    large: { status: 'Completed', truncated: true },
    swelling: { status: 'Completed', truncated: true },
    terminated: { status: 'Terminated', failure: { type: 'Terminated' } },
    'timed out': { status: 'TimedOut', failure: { type: 'Timeout' } },
  });
  expect(bodies.large).not.toHaveProperty('result');
  const cause = { message: 'why', type: '' };
  expect(bodies.failed?.failure).toEqual({ message: 'no "funds"\0', type: 'Declined', details: [51], cause });
  await server.untilHook('completed', { state: 'Delivered', attempts: 1, lastError: '' });
});

test('a hook is carried through a retry, continue-as-new, a reset and cron, and only the end calls it', async () => {
  const { receiver, server, decide } = await setUp();
  const retryPolicy = { initialInterval: { nanos: 1e6 } };
  const { runId: firstRunId } = await server.start('chain', { ...naming(receiver.url), retryPolicy });
  await decide(failWith({ message: 'once', applicationFailureInfo: {} }));
  await decide(continueNaming(receiver.url));
  await decide(continueAsNew);
  await decide();
  const reset = () => server.admin.ResetWorkflow({ workflowId: 'chain', to: { task: 'FirstWorkflowTask' } });
  const { runId } = await reset();
  await decide(finish);
  expect(await receiver.received(1)).toMatchObject([{ runId, firstRunId, status: 'Completed' }]);
  expect(await server.hooksOf('chain', firstRunId)).toMatchObject([{ state: 'PassedOn' }]);

  // A workflow that is reset after its end ends again.
  const { runId: againRunId } = await reset();
  expect(await server.hooksOf('chain')).toMatchObject([{ state: 'Waiting', attempts: 0 }]);
  await decide(finish);
  await receiver.received(2);
  expect(receiver.calls[1]?.headers['webhook-id']).not.toBe(receiver.calls[0]?.headers['webhook-id']);

  await server.start('cron', { ...naming(receiver.url), cronSchedule: '@every 1s' });
  await decide(finish);
  await server.admin.TerminateWorkflow({ workflowId: 'cron' });
  await server.untilHook('cron', { state: 'Delivered' });
  expect(await receiver.received(3)).toMatchObject([{ runId }, { runId: againRunId }, { status: 'Terminated' }]);
});

test('a start that finds the workflow running adds its hook, once, up to a limit', async () => {
  const { receiver, server, decide } = await setUp();
  const workflowIdConflictPolicy = WorkflowIdConflictPolicy.UseExisting;
  const join = (index: number) =>
    server.start('shared', { ...naming(`${receiver.url}/${index}`), workflowIdConflictPolicy });
  await server.start('shared');
  for (const index of [0, ...range(8)]) await join(index);
  await expect(join(8)).rejects.toMatchObject({
    code: status.FAILED_PRECONDITION,
    details: expect.stringContaining('has 8 completion hooks'),
  });
  await decide(continueAsNew);
  await decide(finish);

  await receiver.received(8);
  expect(receiver.calls.map(({ path }) => path).sort()).toEqual(range(8).map((index) => `/done/${index}`));
  expect(new Set(receiver.calls.map(({ headers }) => headers['webhook-id'])).size).toBe(8);
  await expect.poll(() => server.hooksOf('shared')).toMatchObject(range(8).map(() => ({ state: 'Delivered' })));
});

test('a workflow may repeat its hook, but not change or remove it, or give a child a host that is not allowed', async () => {
  const { receiver, server, decide } = await setUp();
  const stranger = await startReceiver();
  const child = {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId: 'c',
      workflowType: { name: 'c' },
      ...naming(stranger.url),
    },
  };
  const refusals = [
    [upsert(`${receiver.url}/other`), 'cannot change or remove its own'],
    [upsert(null), 'cannot be unset'],
    [continueNaming(`${receiver.url}/other`), 'cannot change or remove its own'],
    [child, '--hook-hosts'],
  ] as const;
  for (const [index, [command, message]] of refusals.entries()) {
    await server.start(`fixed-${index}`, { ...naming(receiver.url), taskQueue: { name: `q${index}` } });
    await expect(server.complete(await server.pollWorkflowTask(`q${index}`), command)).rejects.toThrow(message);
  }
  await server.start('repeats', naming(receiver.url));
  await decide(upsert(receiver.url), finish);
  expect(await receiver.received(1)).toMatchObject([{ workflowId: 'repeats' }]);
});

test('a start is refused, with the remedy and without its query string, unless its hook can be honoured', async () => {
  const { receiver, server } = await setUp();
  const stranger = await startReceiver();
  const refusalOf = async (starting: Promise<unknown>) => {
    const error = await starting.catch((thrown) => thrown);
    expect(error.code).toBe(status.INVALID_ARGUMENT);
    expect(error.details).not.toContain('hunter2');
    return error.details;
  };
  expect(await refusalOf(server.start('w', naming(`${stranger.url}?key=hunter2`)))).toBe(
    `The completion hook "${stranger.url}" is refused: the server does not allow calls to "${stranger.host}". An operator can add it to --hook-hosts.`,
  );
  expect(await refusalOf(server.start('w', naming(`http://me:hunter2@${receiver.host}/`)))).toContain('password');
  for (const text of ['', 'hunter2', `ftp://${receiver.host}/`]) {
    expect(await refusalOf(server.start('w', naming(text)))).toContain('not an http or https URL');
  }
  const createSchedule = (workflowFields: object, fields = {}) => {
    const startWorkflow = { workflowType: { name: 't' }, taskQueue: { name: 'q' }, ...workflowFields };
    return server.client.CreateSchedule({
      namespace,
      scheduleId: 's',
      schedule: { action: { startWorkflow } },
      ...fields,
    });
  };
  expect(await refusalOf(createSchedule(naming(stranger.url)))).toContain('--hook-hosts');
  expect(await refusalOf(createSchedule({}, naming(receiver.url)))).toContain('A schedule never closes');
  await expect(server.start('w', { completionCallbacks: [{ nexus: { url: receiver.url } }] })).rejects.toThrow(
    /UNIMPLEMENTED.*PerdureCompletionHook/,
  );
  const plain = await startTestServer();
  expect(await refusalOf(plain.start('w', naming(receiver.url)))).toContain('completion hooks are off');
});

test('the official client names hooks in a start, a signal-with-start, an update-with-start and a schedule', async () => {
  const { receiver, server } = await setUp();
  const connection = await Connection.connect({ address: server.address });
  onTestFinished(() => connection.close());
  const { workflow, schedule } = new Client({ connection });
  const key = defineSearchAttributeKey('PerdureCompletionHook', 'KEYWORD');
  const options = { taskQueue: 'nobody', typedSearchAttributes: [{ key, value: receiver.url }] };
  const brief = { ...options, workflowExecutionTimeout: 300 };

  const handle = await workflow.start('order', { ...options, workflowId: 'start' });
  const callbacks = async () => (await handle.describe()).raw.callbacks;
  expect(await callbacks()).toMatchObject([
    { callback: { nexus: { url: receiver.url } }, state: CallbackState.Standby },
  ]);
  await handle.terminate('enough');
  await workflow.start('order', { taskQueue: 'nobody', workflowId: 'signal' });
  const signalled = await workflow.signalWithStart('order', { ...options, workflowId: 'signal', signal: 'go' });
  await signalled.terminate();
  const startWorkflowOperation = new WithStartWorkflowOperation('order', {
    ...brief,
    workflowId: 'update',
    workflowIdConflictPolicy: 'FAIL',
  });
  await expect(workflow.executeUpdateWithStart('go', { startWorkflowOperation })).rejects.toThrow();
  const action = { ...brief, type: 'startWorkflow', workflowType: 'order', workflowId: 'scheduled' } as const;
  await schedule.create({ scheduleId: 's', spec: {}, action, state: { triggerImmediately: true } });

  const names = (await receiver.received(4)).map(({ workflowId }) => workflowId.split('-')[0]);
  expect(names.sort()).toEqual(['scheduled', 'signal', 'start', 'update']);
  await expect.poll(callbacks).toMatchObject([{ state: CallbackState.Succeeded, attempt: 1 }]);
  expect((await workflow.count(`PerdureCompletionHook = '${receiver.url}'`)).count).toBe(3);
});

test("our SDK's option names a hook for a workflow, its child and a schedule, on a test server", async () => {
  const receiver = await startReceiver();
  const hooks = { hosts: [receiver.host], secrets: [SERVER_SECRET] };
  const environment = await TestWorkflowEnvironment.createTimeSkipping({ server: { hooks } });
  onTestFinished(() => environment.teardown());
  const { client, connection } = environment;
  const worker = await Worker.create({
    connection,
    taskQueue: 'q',
    workflowsPath: packagePath('test/hooks/workflows.ts'),
  });
  const options = { taskQueue: 'q', completionHook: receiver.url };

  const bodies = await worker.runUntil(async () => {
    await client.workflow.execute('parent', { ...options, workflowId: 'parent', args: [receiver.url] });
    const action = { ...options, type: 'startWorkflow', workflowType: 'child' } as const;
    await client.schedule.create({ scheduleId: 's', spec: {}, action, state: { triggerImmediately: true } });
    return await receiver.received(3);
  });
  expect(bodies.map(({ result }) => result).sort()).toEqual(['child', 'child', 'parent']);
});
