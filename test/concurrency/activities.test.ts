import { expect, test } from 'vitest';
import { CommandType } from '../../proto/generated/api.ts';
import { activity, finish, namespace } from '../support/server.ts';
import { CHARGES, keyed, startLimitedServer } from './support.ts';

test('activities of one key share its slots across workflows, and an eager one waits like any other', async () => {
  const server = await startLimitedServer({ ...CHARGES, slots: 2 });
  await server.schedule('one', 'acme', ['a', 'b', 'c']);
  await server.start('two');
  const { activityTasks } = await server.complete(
    await server.pollWorkflowTask(),
    activity('d', { ...keyed('acme'), requestEagerExecution: true }),
    activity('other key', keyed('zenith')),
    activity('other type', { ...keyed('acme'), activityType: { name: 'ship' } }),
  );

  expect(activityTasks).toEqual([]);
  const tasks = await Promise.all([1, 2, 3, 4].map(() => server.pollActivityTask()));
  expect(tasks.map(({ activityId }) => activityId).sort()).toEqual(['a', 'b', 'other key', 'other type']);
  await server.expectLine('acme', ['one/a', 'one/b'], ['one/c', 'two/d']);
  const { taskToken } = tasks.find(({ activityId }) => activityId === 'a');
  await server.client.RespondActivityTaskCompleted({ namespace, taskToken });
  expect((await server.pollActivityTask()).activityId).toBe('c');
});

test('a slot is freed however its attempt ends, and a retry goes to the back of the line', async () => {
  const server = await startLimitedServer(CHARGES);
  const { client } = server;
  const failure = { applicationFailureInfo: {} };
  const tomorrow = { retryPolicy: { initialInterval: { seconds: 86_400 } } };
  const signalThen = async (workflowId, ...commands) => {
    await server.signal(workflowId, 'go');
    await server.complete(await server.pollWorkflowTask(), ...commands);
  };
  const endings = {
    'backs off': [tomorrow, ({ taskToken }) => client.RespondActivityTaskFailed({ namespace, taskToken, failure })],
    'times out': [{ ...tomorrow, heartbeatTimeout: { nanos: 200e6 } }, () => {}],
    'is terminated': [{}, (_task, id) => server.terminate(id)],
    'is abandoned': [{}, (_task, id) => signalThen(id, finish)],
    'is retried': [
      { retryPolicy: { initialInterval: { nanos: 1e6 } } },
      ({ taskToken }) => client.RespondActivityTaskFailed({ namespace, taskToken, failure }),
    ],
  };
  for (const [id, [fields]] of Object.entries(endings)) await server.schedule(id, 'acme', ['a'], fields);
  await server.schedule('is cancelled', 'acme', ['a']);
  await server.schedule('is paused', 'acme', ['a']);

  for (const [id, [, end]] of Object.entries(endings)) {
    const task = await server.pollActivityTask();
    expect(task.workflowExecution.workflowId).toBe(id);
    await end(task, id);
  }
  await server.expectLine('acme', ['is cancelled/a'], ['is paused/a', 'is retried/a']);
  const requestCancelActivityTaskCommandAttributes = { scheduledEventId: 5 };
  await signalThen('is cancelled', {
    commandType: CommandType.RequestCancelActivityTask,
    requestCancelActivityTaskCommandAttributes,
  });
  await server.expectLine('acme', ['is paused/a'], ['is retried/a']);
  await client.PauseActivity({ namespace, execution: { workflowId: 'is paused' }, id: 'a' });
  await server.expectLine('acme', ['is retried/a']);
  await client.UnpauseActivity({ namespace, execution: { workflowId: 'is paused' }, id: 'a' });
  await server.expectLine('acme', ['is retried/a'], ['is paused/a']);
});

test('the wait for a slot counts towards the schedule-to-start timeout', async () => {
  const server = await startLimitedServer({ ...CHARGES, slots: 0 });

  await server.schedule('one', 'acme', ['a'], { scheduleToStartTimeout: { nanos: 200e6 } });

  const { history } = await server.pollWorkflowTask();
  expect(history.events.some((event) => event.activityTaskTimedOutEventAttributes)).toBe(true);
  await server.expectLine('acme', []);
});

test('slots and lines outlast a restart, and a key may hold any text', async () => {
  const key = `'"\u0000é<b>`;
  const before = await startLimitedServer(CHARGES);
  await before.schedule('one', key, ['a', 'b']);
  const { taskToken } = await before.pollActivityTask();
  await before.stop();

  const server = await startLimitedServer(CHARGES, { databaseUrl: before.databaseUrl });

  await server.expectLine(key, ['one/a'], ['one/b']);
  expect((await server.admin.DescribeConcurrencyLimit({ name: 'charges' })).keys).toEqual([
    { key, slots: 1, heldCount: 1, waitingCount: 1 },
  ]);
  await server.client.RespondActivityTaskCompleted({ namespace, taskToken });
  expect((await server.pollActivityTask()).activityId).toBe('b');
});
