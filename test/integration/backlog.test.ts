import { expect, test } from 'vitest';
import { queryOnce } from '../support/postgres.ts';
import { activity, bytes, finish, namespace, range, startTestServer, type TestServer } from '../support/server.ts';

/** Polls one at a time, and returns the activity ids in the order in which they came. */
async function takeActivities(server: TestServer, count: number) {
  const ids: string[] = [];
  while (ids.length < count) ids.push((await server.pollActivityTask()).activityId);
  return ids;
}

test('a backlog larger than memory holds is handed out once and in order, across a restart', async () => {
  const server = await startTestServer();
  const ids = range(1300).map(String);
  await server.start('order');
  await server.complete(await server.pollWorkflowTask(), ...ids.map((id) => activity(id)));
  const before = await takeActivities(server, 100);
  await server.stop();

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  const shares = await Promise.all(range(20).map(() => takeActivities(restarted, 60)));

  expect(before).toEqual(ids.slice(0, 100));
  for (const share of shares) expect(share).toEqual(share.toSorted((left, right) => Number(left) - Number(right)));
  expect(shares.flat().toSorted()).toEqual(ids.slice(100).toSorted());
  expect(await queryOnce(server.databaseUrl, 'select from perdure.tasks')).toEqual([]);
});

test('after a restart, a fairness key keeps its order and a new key does not wait behind it', async () => {
  const server = await startTestServer();
  const of = (fairnessKey: string, index: number) => activity(`${fairnessKey}${index}`, { priority: { fairnessKey } });
  await server.start('first');
  await server.complete(await server.pollWorkflowTask(), ...range(6).map((index) => of('big', index)));
  await server.stop();

  const restarted = await startTestServer({ databaseUrl: server.databaseUrl });
  await restarted.start('second');
  await restarted.complete(await restarted.pollWorkflowTask(), of('big', 6), of('small', 0));

  const ids = await takeActivities(restarted, 8);
  expect(ids.indexOf('small0')).toBeLessThanOrEqual(2);
  expect(ids.filter((id) => id !== 'small0')).toEqual(range(7).map((index) => `big${index}`));
});

test('a poller that hangs up takes no task with it', async () => {
  const server = await startTestServer();
  const hangUp = new AbortController();
  const request = { namespace, taskQueue: { name: 'orders' } };
  const abandoned = server.client.PollActivityTaskQueue(request, { signal: hangUp.signal }).catch(() => 'cancelled');
  await expect.poll(() => server.metric('perdure_waiting_polls')).toBe(1);
  hangUp.abort();
  expect(await abandoned).toBe('cancelled');
  await expect.poll(() => server.metric('perdure_waiting_polls')).toBe(0);

  await server.start('order');
  await server.complete(await server.pollWorkflowTask(), activity('charge', { retryPolicy: { maximumAttempts: 1 } }));
  expect(await server.pollActivityTask()).toMatchObject({ activityId: 'charge', attempt: 1 });
});

test('a task for a waiting poller is scheduled and started in one commit', async () => {
  const server = await startTestServer();
  const polling = server.pollWorkflowTask();
  await expect.poll(() => server.metric('perdure_waiting_polls')).toBe(1);
  await server.start('order');
  expect((await polling).startedEventId).toBe(3);
  expect(await server.metric('perdure_commit_workflows_sum')).toBe(1);
});

test('a run that closes leaves no task, item or wake-up behind', async () => {
  const server = await startTestServer();
  await server.start('order');
  await server.complete(await server.pollWorkflowTask(), ...range(50).map((index) => activity(String(index))));
  await server.signal('order', 'done');
  await server.complete(await server.pollWorkflowTask(), finish);

  const left = await queryOnce(
    server.databaseUrl,
    `select 1 from perdure.tasks union all select 2 from perdure.workflow_items
     union all select 3 from perdure.workflows where wake_at_ms is not null`,
  );
  expect(left).toEqual([]);
});

test('each activity of several wide fan-outs gets its own input, after a restart and whatever its size', async () => {
  const first = await startTestServer();
  const inputOf = (workflowId: string, id: number) => `${workflowId}/${id}`.padEnd(id % 70 === 69 ? 200_000 : 0, '.');
  for (const workflowId of ['east', 'west']) {
    await first.start(workflowId);
    const commands = range(150).map((id) => activity(String(id), { input: bytes(inputOf(workflowId, id)) }));
    await first.complete(await first.pollWorkflowTask(), ...commands);
  }
  await first.stop();

  const second = await startTestServer({ databaseUrl: first.databaseUrl });
  const tasks = await Promise.all(range(300).map(() => second.pollActivityTask()));
  const wrong = tasks.filter(({ workflowExecution, activityId, input }) => {
    const received = Buffer.from(input?.payloads[0]?.data ?? []).toString();
    return received !== inputOf(workflowExecution?.workflowId ?? '', Number(activityId));
  });
  expect(wrong).toEqual([]);
  expect(new Set(tasks.map((task) => `${task.workflowExecution?.workflowId}/${task.activityId}`)).size).toBe(300);
});
