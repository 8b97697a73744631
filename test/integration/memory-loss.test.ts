// Postgres alone must be enough to go on: these tests take the cache away.
import { expect, test } from 'vitest';
import { Acceptance, CommandType, QueryResultType, UpdateRequest, UpdateResponse } from '../../proto/generated/api.ts';
import { pack } from '../../server/common/errors.ts';
import {
  activity,
  bytes,
  eventNames,
  finish,
  namespace,
  range,
  signalNames,
  startTestServer,
} from '../support/server.ts';

test('a request id from long ago is still known after a restart, in a later run', async () => {
  const server = await startTestServer();
  const first = await server.start('order', { requestId: 'start' });
  for (const index of range(40)) await server.signal('order', 'pay', `pay-${index}`);
  await server.complete(await server.pollWorkflowTask(), finish);
  await server.start('order');
  await server.stop();

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  for (const index of [0, 20, 39]) await restarted.signal('order', 'pay', `pay-${index}`);
  expect((await restarted.start('order', { requestId: 'start' })).runId).toBe(first.runId);
  expect(signalNames(await restarted.history('order'))).toEqual([]);
});

test('a held task, buffered events and heartbeat details survive a restart', async () => {
  const server = await startTestServer();
  await server.start('order');
  const retryPolicy = { initialInterval: { nanos: 1e6 } };
  await server.complete(await server.pollWorkflowTask(), activity('charge', { input: bytes('card'), retryPolicy }));
  const { taskToken } = await server.pollActivityTask();
  await server.client.RecordActivityTaskHeartbeat({ namespace, taskToken, details: bytes('x'.repeat(5000)) });
  await server.signal('order', 'first');
  const held = await server.pollWorkflowTask();
  await server.signal('order', 'buffered');
  await server.stop();

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  expect(signalNames(await restarted.history('order'))).toEqual(['first']);
  await restarted.complete(held);
  expect(signalNames(await restarted.history('order'))).toEqual(['first', 'buffered']);
  await restarted.client.RespondActivityTaskFailed({ namespace, taskToken, failure: { applicationFailureInfo: {} } });
  expect(await restarted.pollActivityTask()).toMatchObject({
    attempt: 2,
    input: bytes('card'),
    heartbeatDetails: bytes('x'.repeat(5000)),
  });
});

test('an update that a worker accepts after the server has forgotten it is applied once', async () => {
  const server = await startTestServer();
  const request = { meta: { updateId: 'discount' }, input: { name: 'discount' } };
  const update = { namespace, workflowExecution: { workflowId: 'order' }, request };
  await server.start('order');
  await server.client.UpdateWorkflowExecution(update, { deadlineMs: 3000 });
  const task = await server.pollWorkflowTask();
  await server.stop();

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  const acceptedRequest = UpdateRequest.decode(task.messages[0]?.body?.value ?? Buffer.alloc(0));
  const bodies = [
    pack(Acceptance, { acceptedRequest }),
    pack(UpdateResponse, { ...request, outcome: { success: bytes('ok') } }),
  ];
  const messages = bodies.map((body, index) => ({ id: String(index), protocolInstanceId: 'discount', body }));
  await restarted.client.RespondWorkflowTaskCompleted({ namespace, taskToken: task.taskToken, messages });

  expect((await restarted.client.UpdateWorkflowExecution(update)).outcome).toMatchObject({ success: bytes('ok') });
  expect(eventNames(await restarted.history('order')).slice(4)).toEqual([
    'WorkflowExecutionUpdateAccepted',
    'WorkflowExecutionUpdateCompleted',
  ]);
});

test('with a cache of one workflow, parents and children still finish and queries are answered', async () => {
  const server = await startTestServer({ limits: { cacheBytes: 1 } });
  const children = range(10).map((index) => ({
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId: `child-${index}`,
      workflowType: { name: 'shipment' },
      taskQueue: { name: 'shipments' },
    },
  }));
  await server.start('parent');
  await server.complete(await server.pollWorkflowTask(), ...children);
  await Promise.all(children.map(async () => server.complete(await server.pollWorkflowTask('shipments'), finish)));
  const completions = async () =>
    eventNames(await server.history('parent')).filter((name) => /^Child.*Completed/.test(name));
  await expect.poll(completions).toHaveLength(10);

  const query = server.client.QueryWorkflow({
    namespace,
    execution: { workflowId: 'parent' },
    query: { queryType: 'state' },
  });
  await server.start('intruder', { taskQueue: { name: 'elsewhere' } });
  const held = await server.pollWorkflowTask();
  const result = { resultType: QueryResultType.Answered, answer: bytes('shipped') };
  const queryResults = Object.fromEntries(Object.keys(held.queries).map((id) => [id, result]));
  await server.client.RespondWorkflowTaskCompleted({ namespace, taskToken: held.taskToken, queryResults });
  // If the query missed that task, it comes in one of its own.
  const answerAlone = ({ taskToken }: { taskToken: Uint8Array }) =>
    server.client.RespondQueryTaskCompleted({
      namespace,
      taskToken,
      completedType: result.resultType,
      queryResult: result.answer,
    });
  server
    .pollWorkflowTask()
    .then(answerAlone)
    .catch(() => {});
  expect((await query).queryResult).toMatchObject(bytes('shipped'));
});

test('a history of many pages and large events is read whole, by a worker and by a reader', async () => {
  const server = await startTestServer();
  const marker = (size: number) => ({
    commandType: CommandType.RecordMarker,
    recordMarkerCommandAttributes: { markerName: 'note', details: { data: bytes(Buffer.alloc(size)) } },
  });
  await server.start('order');
  for (const commands of [
    range(1500).map(() => marker(1)),
    [marker(1_500_000), marker(1_500_000)],
    [marker(1_500_000)],
  ]) {
    await server.complete(await server.pollWorkflowTask(), ...commands);
    await server.signal('order', 'next');
  }

  const task = await server.pollWorkflowTask();
  await server.signal('order', 'buffered');
  const ids = task.history?.events.map((event) => event.eventId) ?? [];
  for (let { nextPageToken } = task; nextPageToken.length > 0; ) {
    const page = await server.client.GetWorkflowExecutionHistory({
      namespace,
      execution: task.workflowExecution,
      nextPageToken,
    });
    ids.push(...(page.history?.events.map((event) => event.eventId) ?? []));
    nextPageToken = page.nextPageToken;
  }
  expect(ids).toEqual(range(task.startedEventId).map((index) => index + 1));
  expect((await server.history('order')).map((event) => event.eventId)).toEqual(ids);
});
