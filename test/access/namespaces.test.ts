// Ways in which a request can point at a namespace without naming it.
import { expect, test } from 'vitest';
import { Admin } from '../../proto/generated/admin.ts';
import { OperatorService, QueryResultType } from '../../proto/generated/api.ts';
import { TaskToken } from '../../proto/generated/records.ts';
import { bytes, range } from '../support/server.ts';
import { connect, newWorkflow, outcomeOf, startGuardedServer } from './support.ts';

const execution = { workflowId: 'order-1' };
const taskQueue = { name: 'orders' };

test('tokens, ids and nested operations open no other namespace', async () => {
  const server = await startGuardedServer();
  await server.register('billing', 'shipping');
  const [ownKey, otherKey] = [await server.key('billing:admin'), await server.key('shipping:admin')];
  const [owner, other] = [server.clientWith(ownKey), server.clientWith(otherKey)];
  await owner.StartWorkflowExecution(newWorkflow('billing'));
  await other.StartWorkflowExecution(newWorkflow('shipping'));
  const { taskToken } = await owner.PollWorkflowTaskQueue({ namespace: 'billing', taskQueue });
  const id = TaskToken.decode(taskToken).namespaceId;

  expect(await outcomeOf(other.RespondWorkflowTaskCompleted({ taskToken }))).toBe('PERMISSION_DENIED');
  expect(await outcomeOf(other.RespondWorkflowTaskCompleted({ namespace: 'shipping', taskToken }))).toBe(
    'INVALID_ARGUMENT',
  );
  expect(await outcomeOf(owner.RespondWorkflowTaskCompleted({ taskToken }))).toBe('OK');

  const refusal = await other.DescribeNamespace({ id }).catch((error: Error) => error.message);
  expect(refusal).toMatch(/PERMISSION_DENIED.*role reader or worker/);
  expect(refusal).not.toContain('billing');
  expect((await other.DescribeNamespace({ namespace: 'shipping', id })).namespaceInfo?.name).toBe('shipping');
  expect((await owner.DescribeNamespace({ id })).namespaceInfo?.name).toBe('billing');

  const page = { execution, maximumPageSize: 1 };
  const { nextPageToken } = await owner.GetWorkflowExecutionHistory({ namespace: 'billing', ...page });
  const nextPage = { namespace: 'shipping', nextPageToken, ...page };
  expect(await outcomeOf(other.GetWorkflowExecutionHistory(nextPage))).toBe('NOT_FOUND');
  expect(await outcomeOf(other.GetWorkflowExecutionHistoryReverse(nextPage))).toBe('NOT_FOUND');
  await owner.StartWorkflowExecution(newWorkflow('billing', 'order-2'));
  const list = await owner.ListWorkflowExecutions({ namespace: 'billing', pageSize: 1 });
  const rest = await other.ListWorkflowExecutions({ namespace: 'shipping', nextPageToken: list.nextPageToken });
  const billingRuns = (await owner.ListWorkflowExecutions({ namespace: 'billing' })).executions.map(
    (run) => run.execution,
  );
  expect(list.nextPageToken.length).toBeGreaterThan(0);
  expect(rest.executions).toHaveLength(1);
  expect(billingRuns).not.toContainEqual(rest.executions[0]?.execution);

  const update = { namespace: 'billing', workflowExecution: execution, request: { meta: {}, input: { name: 'pay' } } };
  const operations = [{ startWorkflow: newWorkflow('billing') }, { updateWorkflow: update }];
  expect(await outcomeOf(other.ExecuteMultiOperation({ namespace: 'shipping', operations }))).toBe('INVALID_ARGUMENT');
  expect(await outcomeOf(other.ExecuteMultiOperation({ operations }))).toBe('PERMISSION_DENIED');

  // The admin API takes an empty namespace for `default`.
  expect(await outcomeOf(connect(Admin, server.address, { apiKey: otherKey }).ListWorkflows({}))).toBe(
    'PERMISSION_DENIED',
  );

  await owner.TerminateWorkflowExecution({ namespace: 'billing', workflowExecution: { workflowId: 'order-2' } });
  const query = owner.QueryWorkflow({ namespace: 'billing', execution, query: { queryType: 'total' } });
  const queryTask = await owner.PollWorkflowTaskQueue({ namespace: 'billing', taskQueue });
  const namespaceId = (await other.DescribeNamespace({ namespace: 'shipping' })).namespaceInfo?.id;
  const altered = TaskToken.encode({ ...TaskToken.decode(queryTask.taskToken), namespaceId });
  const answer = { completedType: QueryResultType.Answered, queryResult: bytes('7') };
  expect(await outcomeOf(other.RespondQueryTaskCompleted({ taskToken: altered, ...answer }))).toBe('NOT_FOUND');
  await owner.RespondQueryTaskCompleted({ taskToken: queryTask.taskToken, ...answer });
  expect(await outcomeOf(query)).toBe('OK');

  const remove = (apiKey: string, namespace = '') =>
    outcomeOf(connect(OperatorService, server.address, { apiKey }).DeleteNamespace({ namespace, namespaceId: id }));
  expect(await remove(otherKey)).toBe('PERMISSION_DENIED');
  expect(await remove(otherKey, 'shipping')).toBe('INVALID_ARGUMENT');
  expect(await remove(ownKey)).toBe('OK');
  await expect(other.RespondWorkflowTaskCompleted({ namespace: 'shipping', taskToken })).rejects.toThrow(
    `Namespace ${id} is not found`,
  );
});

test('a list of namespaces shows only those that the caller may describe, in its page tokens too', async () => {
  const server = await startGuardedServer();
  // More hidden ones than one read takes.
  const root = await server.register('a', 'z', ...range(105).map((index) => `hidden-${index}`));
  const apiKey = await server.key('a:reader', 'z:worker');
  const client = server.clientWith(apiKey);

  const first = await client.ListNamespaces({ pageSize: 1 });
  const second = await client.ListNamespaces({ pageSize: 1, nextPageToken: first.nextPageToken });
  const pages = [first, second].map(({ namespaces, nextPageToken }) => ({
    names: namespaces.map(({ namespaceInfo }) => namespaceInfo?.name),
    token: Buffer.from(nextPageToken).toString(),
  }));
  expect(pages).toEqual([
    { names: ['a'], token: 'a' },
    { names: ['z'], token: '' },
  ]);
  const { namespaces } = await connect(Admin, server.address, { apiKey }).ListNamespaces({});
  expect(namespaces.map(({ name }) => name)).toEqual(['a', 'z']);
  expect((await root.ListNamespaces({ pageSize: 1000 })).namespaces).toHaveLength(108);
});
