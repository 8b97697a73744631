import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import type { Init } from '../../proto/codec.ts';
import { BatchOperationState, ExecutionType, type StartBatchOperationRequest } from '../../proto/generated/api.ts';
import { queryOnce } from '../support/postgres.ts';
import {
  continueAsNew,
  eventNames,
  finish,
  namespace,
  range,
  signalNames,
  startTestServer,
  type TestServer,
} from '../support/server.ts';

const ORDERS = 'WorkflowType = "order"';

const startBatch = ({ client }: TestServer, jobId: string, fields: Init<StartBatchOperationRequest>) =>
  client.StartBatchOperation({ namespace, jobId, reason: 'test', visibilityQuery: ORDERS, ...fields });

const describeBatch = ({ client }: TestServer, jobId: string) => client.DescribeBatchOperation({ namespace, jobId });

async function finished(server: TestServer, jobId: string) {
  await expect.poll(async () => (await describeBatch(server, jobId)).state).toBe(BatchOperationState.Completed);
  return await describeBatch(server, jobId);
}

test('each kind of operation reaches the runs that match its filter, and no other', async () => {
  const server = await startTestServer();
  const ids = range(3).map((index) => `order-${index}`);
  for (const id of ids) {
    await server.start(id);
    await server.complete(await server.pollWorkflowTask(), ...(id === 'order-0' ? [finish] : []));
  }
  await server.start('bystander', { workflowType: { name: 'refund' }, taskQueue: { name: 'refunds' } });
  const run = async (jobId: string, fields: Init<StartBatchOperationRequest>) => {
    await startBatch(server, jobId, fields);
    const { totalOperationCount, completeOperationCount, failureOperationCount } = await finished(server, jobId);
    return [totalOperationCount, completeOperationCount, failureOperationCount];
  };

  expect(await run('signal', { signalOperation: { signal: 'note' } })).toEqual([2, 2, 0]);
  // As when the answer to the first was lost.
  await expect(run('signal', { signalOperation: { signal: 'note' } })).rejects.toMatchObject({
    code: status.ALREADY_EXISTS,
  });
  expect(await run('cancel', { cancellationOperation: {} })).toEqual([2, 2, 0]);
  expect(await run('terminate', { terminationOperation: {} })).toEqual([2, 2, 0]);
  expect(eventNames(await server.history('order-1')).slice(4)).toEqual([
    'WorkflowExecutionSignaled',
    'WorkflowTaskScheduled',
    'WorkflowExecutionCancelRequested',
    'WorkflowExecutionTerminated',
  ]);
  expect(await run('reset', { resetOperation: { options: { firstWorkflowTask: {} } } })).toEqual([3, 3, 0]);
  expect(eventNames(await server.history('order-0')).slice(3)).toEqual(['WorkflowTaskFailed', 'WorkflowTaskScheduled']);
  expect(await run('bad-reset', { resetOperation: { options: { workflowTaskId: 999 } } })).toEqual([6, 0, 6]);
  expect(await run('delete', { deletionOperation: {} })).toEqual([6, 6, 0]);

  const { executions } = await server.client.ListWorkflowExecutions({ namespace });
  expect(executions.map((each) => each.execution?.workflowId)).toEqual(['bystander']);
  expect(await server.history('bystander')).toHaveLength(2);

  const first = await server.client.ListBatchOperations({ namespace, pageSize: 4 });
  const second = await server.client.ListBatchOperations({ namespace, nextPageToken: first.nextPageToken });
  const jobIds = [...first.operationInfo, ...second.operationInfo].map((info) => info.jobId);
  expect(jobIds).toEqual(['delete', 'bad-reset', 'reset', 'terminate', 'cancel', 'signal']);
});

test('after a crash that loses its progress, an operation goes on and signals each workflow once', async () => {
  const server = await startTestServer();
  const ids = range(12).map((index) => `order-${index}`);
  await Promise.all(ids.map((id) => server.start(id)));
  // Progress can be saved at the outset, but not once a page is done.
  await queryOnce(server.databaseUrl, 'alter table perdure.batch_operations add constraint crash check (version <= 3)');
  await startBatch(server, 'job', { signalOperation: { signal: 'pay' }, maxOperationsPerSecond: 16 });
  await expect.poll(() => server.logLines.join('')).toContain('will go on later');
  expect(await describeBatch(server, 'job')).toMatchObject({ totalOperationCount: 12, completeOperationCount: 4 });
  await server.stop();
  await queryOnce(server.databaseUrl, 'alter table perdure.batch_operations drop constraint crash');

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  expect((await finished(restarted, 'job')).completeOperationCount).toBe(12);
  for (const id of ids) expect(signalNames(await restarted.history(id))).toEqual(['pay']);
});

/** Postgres takes this many writes to an operation. The function returned lifts that, and has the server go on. */
async function holdAfterWrites(server: TestServer, count: number) {
  const table = 'alter table perdure.batch_operations';
  await queryOnce(server.databaseUrl, `${table} add constraint held check (version <= ${count}) not valid`);
  return async () => {
    await queryOnce(server.databaseUrl, `${table} drop constraint held`);
    await server.client.UpdateNamespace({ namespace });
  };
}

const heldCount = ({ logLines }: TestServer) => logLines.filter((line) => line.includes('will go on later')).length;

test('a workflow that continues as new is reached once, whether before its turn or after', async () => {
  const server = await startTestServer({ limits: { runSpacingMs: 0 } });
  const ids = ['early', 'stays', 'ends', 'late'];
  const start = (id: string) => server.start(id, { taskQueue: { name: id } });
  for (const id of ids) await start(id);
  // Pages of one run, newest first. The first is done, but its progress is not saved.
  const release = await holdAfterWrites(server, 2);
  const visibilityQuery = `${ORDERS} AND ExecutionStatus = 'Running' AND CloseTime IS NULL`;
  await startBatch(server, 'filter', { visibilityQuery, signalOperation: { signal: 'a' }, maxOperationsPerSecond: 4 });
  const executions = [{ workflowId: 'late' }, { workflowId: 'early' }];
  const named = { visibilityQuery: '', executions, maxOperationsPerSecond: 4 };
  await startBatch(server, 'named', { ...named, signalOperation: { signal: 'b' } });
  await expect.poll(() => heldCount(server)).toBe(2);
  expect(signalNames(await server.history('late')).sort()).toEqual(['a', 'b']);

  for (const id of ['early', 'early', 'late']) await server.complete(await server.pollWorkflowTask(id), continueAsNew);
  await server.complete(await server.pollWorkflowTask('ends'), finish);
  await start('ends');
  await release();

  expect(await finished(server, 'filter')).toMatchObject({ totalOperationCount: 4, completeOperationCount: 4 });
  await finished(server, 'named');
  const signals = await Promise.all(ids.map(async (id) => signalNames(await server.history(id)).sort()));
  expect(signals).toEqual([['a', 'b'], ['a'], [], []]);
});

test('a termination that is done again spares the run of a reset made since', async () => {
  const server = await startTestServer();
  await server.start('order');
  const release = await holdAfterWrites(server, 2);
  await startBatch(server, 'job', { terminationOperation: {} });
  await expect.poll(() => heldCount(server)).toBe(1);
  const workflowExecution = { workflowId: 'order' };
  const reset = { namespace, workflowExecution, workflowTaskFinishEventId: 3, requestId: 'undo' };
  await server.client.ResetWorkflowExecution(reset);
  await release();

  expect(await finished(server, 'job')).toMatchObject({ totalOperationCount: 1, completeOperationCount: 1 });
  expect(eventNames(await server.history('order')).at(-1)).toBe('WorkflowTaskScheduled');
});

test('the line of operations is bounded, and one that is stopped gives its turn to the next', async () => {
  const server = await startTestServer();
  for (const id of ['one', 'two']) await server.start(id);
  const slow = { cancellationOperation: {}, maxOperationsPerSecond: 0.001 };
  for (const index of range(11)) await startBatch(server, `job-${index}`, slow);
  await Promise.all(range(89).map((index) => startBatch(server, `later-${index}`, slow)));
  await expect(startBatch(server, 'over', slow)).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });

  const doneBy = async (jobId: string) => (await describeBatch(server, jobId)).completeOperationCount;
  await expect.poll(() => doneBy('job-0')).toBe(1);
  expect(await doneBy('job-10')).toBe(0);
  await server.client.StopBatchOperation({ namespace, jobId: 'job-0', reason: 'too slow' });
  await expect.poll(() => doneBy('job-10')).toBe(1);
});

test('a slow operation keeps to its rate, holds its job id, and can be stopped', async () => {
  const server = await startTestServer();
  const executions = range(3).map((index) => ({ workflowId: `order-${index}` }));
  for (const { workflowId } of executions) await server.start(workflowId);
  const slow = { visibilityQuery: '', executions, signalOperation: { signal: 'pay' }, maxOperationsPerSecond: 0.001 };
  await startBatch(server, 'job', slow);
  await expect.poll(async () => (await describeBatch(server, 'job')).completeOperationCount).toBe(1);

  await expect(startBatch(server, 'job', slow)).rejects.toMatchObject({ code: status.ALREADY_EXISTS });
  await server.client.StopBatchOperation({ namespace, jobId: 'job', reason: 'wrong signal' });
  expect(await describeBatch(server, 'job')).toMatchObject({
    state: BatchOperationState.Failed,
    completeOperationCount: 1,
  });
  expect(signalNames(await server.history('order-1'))).toEqual([]);
});

test('a request that cannot be carried out is refused at once, by field', async () => {
  const server = await startTestServer();
  const cancellationOperation = {};
  const cases: [Init<StartBatchOperationRequest>, RegExp][] = [
    [{}, /No operation is set/],
    [{ cancellationOperation, reason: '' }, /reason is not set/],
    [{ cancellationOperation, visibilityQuery: '' }, /visibility_query or executions/],
    [{ cancellationOperation, visibilityQuery: 'WorkflowTyp = "order"' }, /WorkflowType/],
    [{ cancellationOperation, maxOperationsPerSecond: Number.NaN }, /max_operations_per_second/],
    [{ cancellationOperation, visibilityQuery: ' \n' }, /visibility_query or executions/],
    [{ cancellationOperation, targetExecutions: [{ type: ExecutionType.Activity }] }, /not workflows/],
    [{ resetOperation: { resetType: 9 as never } }, /reset_type/],
    [{ signalOperation: {} }, /signal_operation.signal is not set/],
    [{ resetOperation: { options: {} } }, /no point to reset to/],
    [{ updateWorkflowOptionsOperation: {} }, /UNIMPLEMENTED/],
  ];
  for (const [fields, message] of cases) await expect(startBatch(server, 'job', fields)).rejects.toThrow(message);
  await expect(describeBatch(server, 'job')).rejects.toMatchObject({ code: status.NOT_FOUND });
});
