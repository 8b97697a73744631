import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import type { Init } from '../../proto/codec.ts';
import { BatchOperationState, type StartBatchOperationRequest } from '../../proto/generated/api.ts';
import { queryOnce } from '../support/postgres.ts';
import {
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
    [{ signalOperation: {} }, /signal_operation.signal is not set/],
    [{ resetOperation: { options: {} } }, /no point to reset to/],
    [{ unpauseActivitiesOperation: {} }, /UNIMPLEMENTED/],
  ];
  for (const [fields, message] of cases) await expect(startBatch(server, 'job', fields)).rejects.toThrow(message);
  await expect(describeBatch(server, 'job')).rejects.toMatchObject({ code: status.NOT_FOUND });
});
