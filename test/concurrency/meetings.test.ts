// Concurrency limits where they meet other features.
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { IndexedValueType, OperatorService } from '../../proto/generated/api.ts';
import { startHookServer, startReceiver } from '../hooks/support.ts';
import { queryOnce } from '../support/postgres.ts';
import { activity, finish, namespace } from '../support/server.ts';
import { connect } from '../transactions/support.ts';
import { keyed, ORDERS, startLimitedServer } from './support.ts';

test('an eager start that is sent again does not get the task that a worker has polled', async () => {
  const server = await startLimitedServer(ORDERS);
  const start = () => server.start('order', { requestId: 'once', requestEagerExecution: true });
  await start();
  await server.pollWorkflowTask();

  expect((await start()).eagerWorkflowTask).toBeUndefined();
});

test('a run that was paused in the line of a limit since deleted is left alone by a later limit', async () => {
  const server = await startLimitedServer({ ...ORDERS, slots: 0 });
  await server.start('order');
  await server.admin.PauseWorkflow({ workflowId: 'order' });
  await server.admin.DeleteConcurrencyLimit({ name: 'orders' });
  await server.admin.ResumeWorkflow({ workflowId: 'order' });
  await server.complete(await server.pollWorkflowTask(), activity('a'));

  await server.admin.SetConcurrencyLimit({ ...ORDERS, slots: 0 });
  await server.signal('order', 'go');

  await server.expectLine('', []);
  expect((await server.pollActivityTask()).activityId).toBe('a');
});

test('the attributes of a waiting run can be copied into a start, and no custom one can take their name', async () => {
  const server = await startLimitedServer({ ...ORDERS, slots: 0 });
  const attributesOf = async (workflowId) =>
    (await server.client.DescribeWorkflowExecution({ namespace, execution: { workflowId } })).workflowExecutionInfo
      .searchAttributes;
  await server.start('waiter');
  const searchAttributes = await attributesOf('waiter');
  expect(searchAttributes.indexedFields).toHaveProperty('PerdureWaitingFor');

  await server.start('copy', { workflowType: { name: 'free' }, searchAttributes });

  expect((await attributesOf('copy'))?.indexedFields ?? {}).toEqual({});
  const operator = connectRawClient(OperatorService, server.address);
  onTestFinished(() => operator.close());
  await expect(
    operator.AddSearchAttributes({ namespace, searchAttributes: { PerdureWaitingFor: IndexedValueType.Int } }),
  ).rejects.toThrow('is reserved');
});

test('deleting a damaged workflow frees its slot', async () => {
  const first = await startLimitedServer(ORDERS);
  await first.start('damaged', keyed('acme'));
  await first.pollWorkflowTask();
  await first.stop();
  await queryOnce(first.databaseUrl, `update perdure.workflows set record = '\\xffffffff'`);
  const server = await startLimitedServer(ORDERS, { databaseUrl: first.databaseUrl });

  await server.client.DeleteWorkflowExecution({ namespace, workflowExecution: { workflowId: 'damaged' } });

  await expect.poll(() => queryOnce(server.databaseUrl, 'select from perdure.slot_holders')).toEqual([]);
  await server.start('next', keyed('acme'));
  await server.expectLine('acme', ['next']);
});

test('starts from a transaction wait their turn, are signalled in a pause, and call their hooks', async () => {
  const receiver = await startReceiver();
  const server = await startHookServer([receiver]);
  await server.admin.SetConcurrencyLimit(ORDERS);
  const app = await connect(server.databaseUrl);
  const options = { priority: { fairness_key: 'acme' }, search_attributes: { PerdureCompletionHook: receiver.url } };
  await app.outcomeOf(await app.start('first', options));
  const first = await server.pollWorkflowTask();
  await app.outcomeOf(await app.start('second', options));
  await server.admin.PauseWorkflow({ workflowId: 'second' });
  expect(await app.outcomeOf(await app.signal('second', 'paid'))).toMatchObject({ state: 'Applied' });
  await server.admin.ResumeWorkflow({ workflowId: 'second' });
  expect((await server.admin.DescribeWorkflow({ workflowId: 'second' })).slotWaits).toMatchObject([{ key: 'acme' }]);

  await server.complete(first, finish);
  await receiver.received(1);
  await server.complete(await server.pollWorkflowTask(), finish);

  expect((await receiver.received(2)).map(({ workflowId }) => workflowId)).toEqual(['first', 'second']);
  const stranger = { search_attributes: { PerdureCompletionHook: `http://localhost:${receiver.port}/` } };
  expect(await app.outcomeOf(await app.start('third', stranger))).toMatchObject({ error_code: 'INVALID_ARGUMENT' });
});
