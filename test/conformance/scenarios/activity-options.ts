import { EventType } from '../../../proto/generated/api.ts';
import {
  CLIENT,
  differs,
  hours,
  millis,
  type RequestOf,
  type Script,
  scenario,
  scheduleActivity,
  seconds,
} from '../dsl/index.ts';

type Request = RequestOf<'UpdateActivityOptions'>;

async function startWithActivity(s: Script) {
  const wf = await s.start();
  await wf.step(scheduleActivity('a', { retryPolicy: { initialInterval: hours(1) } }));
  const send = (request: Request) =>
    s.call('update options', 'UpdateActivityOptions', { execution: wf.execution, identity: CLIENT, ...request });
  const change = (paths: string[], activityOptions: Request['activityOptions']) =>
    send({ id: 'a', activityOptions, updateMask: { paths } });
  return { wf, send, change };
}

export const activityOptions = [
  scenario('a waiting activity moves to another queue', async (s) => {
    const { wf, change } = await startWithActivity(s);
    const taskQueue = { name: s.unique('spare') };
    await change(['task_queue.name', 'priority.priority_key'], { taskQueue, priority: { priorityKey: 1 } });
    await wf.expectNoTask('PollActivityTaskQueue');
    await (await wf.pollActivity({ taskQueue })).complete();
  }),

  scenario(
    'a shorter interval ends a backoff',
    async (s) => {
      const { wf, change } = await startWithActivity(s);
      await (await wf.pollActivity()).fail();
      await change(['retry_policy.initial_interval'], { retryPolicy: { initialInterval: millis(10) } });
      await (await wf.pollActivity()).complete();
    },
    differs('optionsChangeNothingElse', [
      'identity=worker attempt=2',
      '$& lastFailure={message=oops source=worker applicationFailureInfo={}}',
    ]),
  ),

  scenario('new options hold for a running attempt', async (s) => {
    const { wf, change } = await startWithActivity(s);
    await wf.pollActivity();
    const options = { startToCloseTimeout: seconds(1), retryPolicy: { maximumAttempts: 1 } };
    await change(['start_to_close_timeout', 'retry_policy.maximum_attempts'], options);
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a running attempt may complete after a change', async (s) => {
    const { wf, change } = await startWithActivity(s);
    const activity = await wf.pollActivity();
    await change(['heartbeat_timeout', 'schedule_to_close_timeout'], {
      heartbeatTimeout: hours(2),
      scheduleToCloseTimeout: seconds(50),
    });
    await activity.complete();
  }),

  scenario(
    'the first options can be restored, by themselves or with a reset',
    async (s) => {
      const { wf, send, change } = await startWithActivity(s);
      await change(['start_to_close_timeout'], { startToCloseTimeout: seconds(7) });
      await change(['heartbeat_timeout'], { heartbeatTimeout: seconds(5) });
      await send({ type: 'work', restoreOriginal: true });
      await change(['start_to_close_timeout'], { startToCloseTimeout: seconds(8) });
      await s.call('reset', 'ResetActivity', { execution: wf.execution, id: 'a', restoreOriginalOptions: true });
      await wf.pollActivity();
    },
    differs('optionsChangeNothingElse', ['taskQueue={name=wf-queue}', 'taskQueue=wf-queue']),
  ),

  scenario('options that a new activity could not have are refused', async (s) => {
    const { wf, send, change } = await startWithActivity(s);
    await change(['start_to_close_timeout', 'schedule_to_close_timeout'], {});
    await change(['retry_policy.backoff_coefficient'], { retryPolicy: { backoffCoefficient: 0.5 } });
    await send({ id: 'a', activityOptions: {} });
    await send({ id: 'a', updateMask: { paths: ['heartbeat_timeout'] } });
    await send({ id: 'a', restoreOriginal: true, updateMask: { paths: ['heartbeat_timeout'] } });
    await send({ id: 'unknown', restoreOriginal: true });
    await wf.pollActivity();
  }),

  scenario(
    'the calls that name one activity',
    async (s) => {
      const { wf } = await startWithActivity(s);
      const named = { workflowId: wf.id, activityId: 'a', identity: CLIENT };
      await s.call('pause', 'PauseActivityExecution', { ...named, reason: 'outage' });
      await s.call('update options', 'UpdateActivityExecutionOptions', {
        ...named,
        activityOptions: { startToCloseTimeout: seconds(30) },
        updateMask: { paths: ['start_to_close_timeout'] },
      });
      await wf.expectNoTask('PollActivityTaskQueue');
      await s.call('unpause', 'UnpauseActivityExecution', named);
      await (await wf.pollActivity()).fail();
      await s.call('reset', 'ResetActivityExecution', named);
      await (await wf.pollActivity()).complete();
    },
    differs('newOptionsReachWorkers', [/(?<=poll activity .*startToCloseTimeout=)1h/g, '30s']),
  ),
];
