import { status } from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { CommandType, IndexedValueType, NamespaceState, OperatorService } from '../../proto/generated/api.ts';
import {
  activity,
  bytes,
  continueAsNew,
  finish,
  namespace,
  range,
  startTestServer,
  type TestServer,
  timer,
} from '../support/server.ts';
import { countRows } from './rows.ts';

const json = (value: unknown) => ({
  metadata: { encoding: Buffer.from('json/plain') },
  data: Buffer.from(JSON.stringify(value)),
});

function operatorOf({ address }: TestServer) {
  const operator = connectRawClient(OperatorService, address);
  onTestFinished(() => operator.close());
  return operator;
}

/** Leaves a workflow open that has rows in every table that a workflow can have them in. */
async function fillTables(server: TestServer) {
  await operatorOf(server).AddSearchAttributes({ namespace, searchAttributes: { Customer: IndexedValueType.Keyword } });
  const searchAttributes = { indexedFields: { Customer: json('ada') } };
  await server.start('deleted', { taskQueue: { name: 'elsewhere' } });
  await server.client.DeleteWorkflowExecution({ namespace, workflowExecution: { workflowId: 'deleted' } });
  await server.start('order', { searchAttributes, memo: { fields: { note: json('x'.repeat(2000)) } } });
  for (const index of range(15)) await server.signal('order', `note-${index}`);
  await server.complete(await server.pollWorkflowTask(), continueAsNew);
  await server.complete(
    await server.pollWorkflowTask(),
    timer('nudge', 1000),
    ...range(20).map((id) => activity(String(id))),
  );
  const signalOperation = { signal: 'note' };
  await server.client.StartBatchOperation({
    namespace,
    jobId: 'job',
    reason: 'test',
    executions: [{ workflowId: 'order' }],
    signalOperation,
  });
}

test('when their retention has passed, closed runs leave no row in any table, and open ones stay', async () => {
  const server = await startTestServer({ limits: { leastRetentionMs: 1, runSpacingMs: 0 } });
  await server.client.UpdateNamespace({ namespace, config: { workflowExecutionRetentionTtl: { seconds: 2 } } });
  await fillTables(server);

  await expect.poll(async () => (await countRows(server.databaseUrl)).runs).toBe(1);
  await server.complete(await server.pollWorkflowTask(), finish);
  await expect.poll(() => countRows(server.databaseUrl)).toEqual({});
  await expect(server.history('order')).rejects.toMatchObject({ code: status.NOT_FOUND });
});

test('a deleted namespace leaves no row in any table, across a restart, and takes nothing of another', async () => {
  const server = await startTestServer({ limits: { runSpacingMs: 0 } });
  await server.client.RegisterNamespace({ namespace: 'other', workflowExecutionRetentionPeriod: { seconds: 86_400 } });
  await server.start('order', { namespace: 'other', taskQueue: { name: 'others' } });
  const ofOther = await countRows(server.databaseUrl);
  await fillTables(server);
  await server.client.CreateSchedule({
    namespace,
    scheduleId: 'often',
    requestId: 'create',
    schedule: {
      spec: { interval: [{ interval: { seconds: 1 } }] },
      action: { startWorkflow: { workflowId: 'tick', workflowType: { name: 'tick' }, taskQueue: { name: 'ticks' } } },
    },
  });

  const { deletedNamespace } = await operatorOf(server).DeleteNamespace({ namespace });
  await expect(server.start('late')).rejects.toMatchObject({ code: status.NOT_FOUND });
  await expect(server.start('late', { namespace: deletedNamespace })).rejects.toMatchObject({ code: status.NOT_FOUND });
  await server.stop();

  const { client } = await startTestServer({ databaseUrl: server.databaseUrl });
  const names = async () => {
    const { namespaces } = await client.ListNamespaces({ namespaceFilter: { includeDeleted: true } });
    return namespaces.map((each) => each.namespaceInfo?.name);
  };
  await expect.poll(names).toEqual(['default', 'other']);
  expect(await countRows(server.databaseUrl)).toEqual(ofOther);
});

test('namespaces share no workflow id, task queue or token', async () => {
  const server = await startTestServer();
  const { client } = server;
  await client.RegisterNamespace({ namespace: 'other', workflowExecutionRetentionPeriod: { seconds: 86_400 } });
  const theirs = await server.start('order', { namespace: 'other' });
  const ours = await server.start('order');

  const task = await server.pollWorkflowTask();
  expect(task.workflowExecution?.runId).toBe(ours.runId);
  await expect(server.history('order', theirs.runId)).rejects.toMatchObject({ code: status.NOT_FOUND });
  await expect(
    client.RespondWorkflowTaskCompleted({ namespace: 'other', taskToken: task.taskToken }),
  ).rejects.toMatchObject({
    code: status.INVALID_ARGUMENT,
  });
  const { executions } = await client.ListWorkflowExecutions({ namespace: 'other' });
  expect(executions.map((each) => each.execution?.runId)).toEqual([theirs.runId]);
});

test('a deprecated namespace takes no new workflow, but lets its workflows finish and start children', async () => {
  const server = await startTestServer();
  await server.start('order', { requestId: 'once' });
  await server.client.DeprecateNamespace({ namespace });

  await expect(server.start('late')).rejects.toMatchObject({ code: status.FAILED_PRECONDITION });
  expect((await server.start('order', { requestId: 'once' })).started).toBe(true);
  await server.complete(await server.pollWorkflowTask(), {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId: 'child',
      workflowType: { name: 'ship' },
      taskQueue: { name: 'ships' },
      input: bytes('x'),
    },
  });
  expect((await server.pollWorkflowTask('ships')).workflowExecution?.workflowId).toBe('child');

  await server.client.UpdateNamespace({ namespace, updateInfo: { state: NamespaceState.Registered } });
  expect((await server.start('late')).started).toBe(true);
});

test('an update changes the fields that it names, and refuses what cannot be honoured', async () => {
  const { client } = await startTestServer();
  await client.UpdateNamespace({ namespace, updateInfo: { description: 'Orders\0', data: { team: 'shop' } } });
  await client.UpdateNamespace({ namespace, updateInfo: { ownerEmail: 'ops@example.com', data: { tier: '1' } } });

  const tooShort = client.UpdateNamespace({ namespace, config: { workflowExecutionRetentionTtl: { seconds: 60 } } });
  await expect(tooShort).rejects.toThrow(/workflow_execution_retention_ttl is 60 s, but must be at least 3600 s/);
  await expect(client.UpdateNamespace({ namespace, promoteNamespace: true })).rejects.toMatchObject({
    code: status.UNIMPLEMENTED,
  });
  expect(await client.DescribeNamespace({ namespace })).toMatchObject({
    namespaceInfo: { description: 'Orders\0', ownerEmail: 'ops@example.com', data: { team: 'shop', tier: '1' } },
    config: { workflowExecutionRetentionTtl: { seconds: 30 * 86_400 } },
  });
});
