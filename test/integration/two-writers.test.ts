// Two servers on one database, with no lease between them: only the version check keeps them right.
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { activity, eventNames, finish, namespace, range, signalNames, startTestServer } from '../support/server.ts';

async function startPair() {
  const first = await startTestServer();
  return [first, await startTestServer({ databaseUrl: first.databaseUrl })] as const;
}

test('of two writers that read the same version, one loses and retries, and history has both effects', async () => {
  const [first, second] = await startPair();
  await first.start('order');
  await second.history('order');

  await Promise.all([first.signal('order', 'from-first'), second.signal('order', 'from-second')]);

  const conflicts = await Promise.all(
    [first, second].map((server) => server.metric('perdure_version_conflicts_total')),
  );
  expect(conflicts.toSorted()).toEqual([0, 1]);
  const history = await first.history('order');
  expect(history.map((event) => event.eventId)).toEqual([1, 2, 3, 4]);
  expect(signalNames(history).toSorted()).toEqual(['from-first', 'from-second']);
});

test('signals sent through both writers at once, each of them twice, are all recorded once', async () => {
  const [first, second] = await startPair();
  await first.start('order');
  const names = range(200).map((index) => `signal-${index}`);

  await Promise.all(names.flatMap((name) => [first.signal('order', name, name), second.signal('order', name, name)]));

  const history = await second.history('order');
  expect(history.map((event) => event.eventId)).toEqual(range(202).map((index) => index + 1));
  expect(signalNames(history).toSorted()).toEqual(names.toSorted());
});

test('of two starts of one id, one wins', async () => {
  const [first, second] = await startPair();
  for (const id of range(20).map(String)) {
    const results = await Promise.allSettled([first.start(id), second.start(id)]);
    const codes = results.map((result) => (result.status === 'fulfilled' ? status.OK : result.reason.code));
    expect(codes.toSorted()).toEqual([status.OK, status.ALREADY_EXISTS]);
  }
});

test('a writer whose cache is out of date neither refuses a valid token nor shows old state', async () => {
  const [first, second] = await startPair();
  await first.start('order');
  await first.complete(await second.pollWorkflowTask(), activity('charge'));
  const { taskToken } = await second.pollActivityTask();
  await first.client.RespondActivityTaskCompleted({ namespace, taskToken });

  await expect(second.client.RespondActivityTaskCompleted({ namespace, taskToken })).rejects.toMatchObject({
    code: status.NOT_FOUND,
  });
  await second.complete(await first.pollWorkflowTask(), finish);
  expect(eventNames(await first.history('order')).at(-1)).toBe('WorkflowExecutionCompleted');
});
