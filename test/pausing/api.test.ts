// Pauses as the rest of the server meets them: lists, batches, schedules, restarts and the command line.
import { readFileSync } from 'node:fs';
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { ScheduleOverlapPolicy, WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { perdure, perdureJson, startServerWithWorker, useAddress } from '../cli/client-harness.ts';
import { queryOnce } from '../support/postgres.ts';
import { activity, bytes, eventNames, finish, namespace, startTestServer, type TestServer } from '../support/server.ts';

const pause = ({ client }: TestServer, workflowId: string, requestId = '') =>
  client.PauseWorkflowExecution({ namespace, workflowId, requestId });
const resume = ({ client }: TestServer, workflowId: string) =>
  client.UnpauseWorkflowExecution({ namespace, workflowId });
const describe = ({ client }: TestServer, workflowId: string) =>
  client.DescribeWorkflowExecution({ namespace, execution: { workflowId } });

async function listed({ client }: TestServer, query: string) {
  const { executions } = await client.ListWorkflowExecutions({ namespace, query });
  return executions
    .map(({ execution, status }) => `${execution?.workflowId} ${WorkflowExecutionStatus[status]}`)
    .sort();
}

async function startWithActivity(server: TestServer, workflowId: string, fields: Parameters<typeof activity>[1] = {}) {
  await server.start(workflowId, { taskQueue: { name: workflowId } });
  await server.complete(await server.pollWorkflowTask(workflowId), activity('charge', fields));
}

test('a paused run is listed as open, is reached by batches, and can be ended', async () => {
  const server = await startTestServer();
  useAddress(server.address);
  for (const id of ['deleted', 'held', 'live']) await server.start(id);
  for (const id of ['deleted', 'held']) await pause(server, id);
  await perdureJson('workflow delete deleted');

  expect(await listed(server, "ExecutionStatus = 'Paused'")).toEqual(['held Paused']);
  expect(await listed(server, "ExecutionStatus = 'Running'")).toEqual(['live Running']);
  expect(await listed(server, 'ORDER BY CloseTime')).toEqual(['held Paused', 'live Running']);
  expect((await server.client.ListOpenWorkflowExecutions({ namespace })).executions).toHaveLength(2);
  expect((await server.client.ListClosedWorkflowExecutions({ namespace })).executions).toEqual([]);

  await perdureJson(`batch signal note --filter "WorkflowType = 'order'" --reason test --follow`);
  expect(eventNames(await server.history('held')).at(-1)).toBe('WorkflowExecutionSignaled');
  await perdureJson(`batch terminate --filter "ExecutionStatus = 'Paused'" --reason test --follow`);
  expect(await listed(server, '')).toEqual(['held Terminated', 'live Running']);
  expect((await describe(server, 'held')).workflowExtendedInfo?.pauseInfo).toBeUndefined();

  await server.start('held');
  expect((await describe(server, 'held')).workflowExecutionInfo?.status).toBe(WorkflowExecutionStatus.Running);
  expect(await server.metric('perdure_interventions_total{action="PauseWorkflow"}')).toBe(2);
});

test('a pause outlives the server, leaves nothing in the backlog, and is checked by verify', async () => {
  const first = await startTestServer();
  const { databaseUrl } = first;
  await startWithActivity(first, 'order');
  await first.signal('order', 'note');
  await pause(first, 'order', 'once');
  await first.stop();
  expect(await queryOnce(databaseUrl, 'select task_id from perdure.tasks')).toEqual([]);
  const verify = () => perdure(['verify', '--database-url', databaseUrl]);
  expect((await verify()).code).toBe(0);
  await queryOnce(databaseUrl, 'update perdure.runs set status = 1');
  expect((await verify()).stdout).toContain('is listed as Running, but is Paused');

  const server = await startTestServer({ databaseUrl });
  await resume(server, 'order');
  await pause(server, 'order', 'once');
  expect(await server.pollActivityTask()).toMatchObject({ activityId: 'charge', attempt: 1 });
  await server.complete(await server.pollWorkflowTask('order'), finish);
  expect(await listed(server, '')).toEqual(['order Completed']);
});

test('an update that waits for a worker is refused by a pause, and may be sent again after the resume', async () => {
  const server = await startTestServer();
  const { client } = server;
  await server.start('order');
  await server.complete(await server.pollWorkflowTask());
  const workflowExecution = { workflowId: 'order' };
  const request = { meta: { updateId: 'add' }, input: { name: 'add' } };
  const send = () => client.UpdateWorkflowExecution({ namespace, workflowExecution, request }).catch((error) => error);
  const updateRef = { workflowExecution, updateId: 'add' };
  const untilKnown = () =>
    expect.poll(() => client.PollWorkflowExecutionUpdate({ namespace, updateRef })).toBeDefined();
  const updating = send();
  await untilKnown();
  const querying = client.QueryWorkflow({ namespace, execution: workflowExecution, query: { queryType: 'total' } });

  await pause(server, 'order');
  expect(await updating).toMatchObject({ code: status.FAILED_PRECONDITION });
  expect((await querying).queryRejected?.status).toBe(WorkflowExecutionStatus.Paused);
  expect(eventNames(await server.history('order')).slice(4)).toEqual([
    'WorkflowTaskScheduled',
    'WorkflowTaskTimedOut',
    'WorkflowExecutionPaused',
  ]);
  await resume(server, 'order');
  void send();
  await untilKnown();
  expect((await server.pollWorkflowTask()).messages).toHaveLength(1);
});

test('a schedule takes a paused run for one that is still running', async () => {
  const server = await startTestServer();
  const { client } = server;
  const schedule = { namespace, scheduleId: 'nightly' };
  const startWorkflow = { workflowId: 'report', workflowType: { name: 'report' }, taskQueue: { name: 'reports' } };
  await client.CreateSchedule({ ...schedule, requestId: 'create', schedule: { spec: {}, action: { startWorkflow } } });
  const patch = { triggerImmediately: { overlapPolicy: ScheduleOverlapPolicy.Skip } };
  await client.PatchSchedule({ ...schedule, requestId: 'first', patch });
  await pause(server, (await server.pollWorkflowTask('reports')).workflowExecution?.workflowId ?? '');
  await client.PatchSchedule({ ...schedule, requestId: 'second', patch });
  await expect.poll(async () => (await client.DescribeSchedule(schedule)).info?.overlapSkipped).toBe(1);
});

test('batches change, resume and retry the activities of one type', async () => {
  const server = await startTestServer();
  useAddress(server.address);
  const retryPolicy = { initialInterval: { seconds: 3600 } };
  await startWithActivity(server, 'payment', { retryPolicy });
  await startWithActivity(server, 'parcel', { activityType: { name: 'ship' }, taskQueue: { name: 'parcels' } });
  for (const id of ['payment', 'parcel']) await perdureJson(`activity pause ${id} charge`);
  const batch = (command: string) =>
    perdureJson(`batch ${command} --activity-type charge --filter "WorkflowType = 'order'" --reason test --follow`);

  expect(await batch('update-activities --task-queue spare')).toMatchObject([{ operation: 'UpdateActivities' }]);
  await batch('resume-activities --jitter 10ms');
  const { taskToken } = await server.pollActivityTask('spare');
  await server.client.RespondActivityTaskFailed({ namespace, taskToken, failure: { applicationFailureInfo: {} } });
  await batch('retry-activities');
  expect(await server.pollActivityTask('spare')).toMatchObject({ attempt: 1 });
  expect((await describe(server, 'parcel')).pendingActivities).toMatchObject([
    { paused: true, activityOptions: { taskQueue: { name: 'parcels' } } },
  ]);
});

test('a change of options is whole or refused, is made once, and keeps errors non-retryable', async () => {
  const server = await startTestServer();
  const { client } = server;
  await startWithActivity(server, 'order', { retryPolicy: { nonRetryableErrorTypes: ['Declined'] } });
  const named = { namespace, workflowId: 'order', activityId: 'charge' };
  const change = (paths: string[], maximumAttempts: number, requestId = '') =>
    client.UpdateActivityExecutionOptions({
      ...named,
      requestId,
      activityOptions: { retryPolicy: { maximumAttempts } },
      updateMask: { paths },
    });

  await change(['retry_policy'], 3, 'first');
  await change(['retryPolicy.maximumAttempts'], 5);
  await expect(change(['retry_policy', 'start_delay'], 7)).rejects.toThrow(/INVALID_ARGUMENT.*"start_delay"/);
  await expect(change(['retry_policy', 'task_queue.name'], 7)).rejects.toThrow('INVALID_ARGUMENT');
  const { activityOptions } = await change(['retry_policy'], 3, 'first');
  expect(activityOptions?.retryPolicy).toMatchObject({ maximumAttempts: 5, nonRetryableErrorTypes: ['Declined'] });
  await expect(client.PauseActivityExecution({ ...named, workflowId: '' })).rejects.toThrow(/UNIMPL.*standalone/);
});

test('the commands of docs/pausing.md work, and show who paused what', async () => {
  await startServerWithWorker();
  await perdureJson('workflow start --type payment --task-queue orders --workflow-id order-1');
  await perdureJson('workflow query order-1 total');
  const page = readFileSync(packagePath('docs/pausing.md'), 'utf8');
  const printed: string[] = [];
  for (const [, command = ''] of page.matchAll(/^perdure (.*)$/gm)) {
    const { code, stdout, stderr } = await perdure(command);
    expect(code, `${command}: ${stderr}`).toBe(0);
    printed.push(stdout);
  }
  expect(printed.join('')).toMatch(/^Status +Paused\nPaused +\S+Z by ann: bank outage$/m);
  expect(printed.join('')).toMatch(/^Maximum attempts +20$/m);

  await perdureJson('activity pause order-1 charge --identity bob --reason fraud');
  expect((await perdure('workflow describe order-1')).stdout).toMatch(/charge +\S+Z by bob: fraud/);
  await perdureJson('workflow pause order-1');
  expect((await perdure('workflow query order-1 total')).stderr).toContain('Workflow is paused');
  expect((await perdure('activity update order-1 charge')).stderr).toContain('Nothing is to change');
  const [options] = await perdureJson('activity update order-1 charge --maximum-attempts 0 --heartbeat-timeout 5s');
  expect(options).toMatchObject({ heartbeatTimeout: '5s', taskQueue: 'payments' });
});

test('a reset of an activity keeps its heartbeat details, unless it is told to forget them', async () => {
  const server = await startTestServer();
  await startWithActivity(server, 'order', { retryPolicy: { initialInterval: { seconds: 3600 } } });
  const { taskToken } = await server.pollActivityTask();
  const failure = { applicationFailureInfo: {} };
  await server.client.RespondActivityTaskFailed({ namespace, taskToken, failure, lastHeartbeatDetails: bytes('half') });
  const detailsAfterReset = async (fields: object) => {
    await server.client.ResetActivityExecution({ namespace, workflowId: 'order', activityId: 'charge', ...fields });
    return (await describe(server, 'order')).pendingActivities[0]?.heartbeatDetails;
  };

  expect(await detailsAfterReset({})).toMatchObject(bytes('half'));
  expect(await detailsAfterReset({ resetHeartbeat: true })).toBeUndefined();
});
