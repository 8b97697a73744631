import { setTimeout as sleep } from 'node:timers/promises';
import {
  CLIENT,
  cancelActivity,
  completeWorkflow,
  days,
  EventType,
  failure,
  hours,
  millis,
  payloads,
  type Script,
  scenario,
  scheduleActivity,
  seconds,
  WORKER,
} from '../dsl/index.ts';

const QUICKLY = { initialInterval: millis(10) };

async function startWithActivity(s: Script, attributes: Parameters<typeof scheduleActivity>[1]) {
  const wf = await s.start();
  await wf.step(scheduleActivity('a', attributes));
  return wf;
}

export const activityRetries = [
  scenario('a failed attempt is retried, and history shows only the last one', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: QUICKLY });
    const first = await wf.pollActivity();
    await first.fail(failure('first'));
    const second = await wf.pollActivity();
    await first.complete();
    await wf.describe();
    await second.complete();
  }),

  scenario('the last attempt fails the activity', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: { ...QUICKLY, maximumAttempts: 2 } });
    await (await wf.pollActivity()).fail(failure('first'));
    await (await wf.pollActivity()).fail({ ...failure('second'), stackTrace: 'at work', cause: failure('root') });
  }),

  scenario('a failure that is marked non-retryable ends the activity', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: QUICKLY });
    await (await wf.pollActivity()).fail(failure('declined', { nonRetryable: true, details: payloads(402) }));
  }),

  scenario('a failure of a non-retryable type ends the activity', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: { ...QUICKLY, nonRetryableErrorTypes: ['Declined'] } });
    await (await wf.pollActivity()).fail(failure('busy', { type: 'Busy' }));
    await (await wf.pollActivity()).fail(failure('declined', { type: 'Declined' }));
  }),

  scenario('a worker can report an application failure or none, but no other kind', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: QUICKLY });
    const activity = await wf.pollActivity();
    await activity.fail({ message: 'plain', source: WORKER });
    await activity.fail({ message: 'cancelled', source: WORKER, canceledFailureInfo: {} });
    await activity.fail(undefined, { failure: undefined });
    await (await wf.pollActivity()).complete();
  }),

  scenario('heartbeat details are handed to the next attempt', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: QUICKLY });
    const first = await wf.pollActivity();
    await first.heartbeat(payloads(10));
    await first.heartbeat(payloads(20));
    await wf.describe();
    await first.fail();
    await (await wf.pollActivity()).fail(failure('oops'), { lastHeartbeatDetails: payloads(30) });
    await (await wf.pollActivity()).fail();
    await wf.pollActivity();
  }),

  scenario('an activity that waits for its retry is described, and cancelled at once', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: { initialInterval: hours(1) } });
    const activity = await wf.pollActivity();
    await activity.fail();
    await activity.heartbeat();
    await wf.describe();
    await wf.signal('stop');
    await wf.step(cancelActivity(5));
  }),

  scenario('an activity that waits for its retry can be completed by its ids', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: { initialInterval: hours(1) } });
    await (await wf.pollActivity()).fail();
    const ids = { workflowId: wf.id, activityId: 'a', identity: CLIENT };
    await s.call('complete by id', 'RespondActivityTaskCompletedById', ids);
  }),

  scenario('a failure can choose the delay before the next attempt', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: { initialInterval: hours(1) } });
    await (await wf.pollActivity()).fail(failure('soon', { nextRetryDelay: millis(10) }));
    await (await wf.pollActivity()).fail(failure('much later', { nextRetryDelay: days(30) }));
    await wf.describe();
  }),

  scenario('a backoff coefficient of 1e300 gives the maximum interval', async (s) => {
    const retryPolicy = { ...QUICKLY, backoffCoefficient: 1e300, maximumInterval: hours(1) };
    const wf = await startWithActivity(s, { retryPolicy });
    await (await wf.pollActivity()).fail();
    await (await wf.pollActivity()).fail();
    await wf.describe();
  }),

  scenario('attempts go on at the maximum interval after the backoff has overflowed', async (s) => {
    const retryPolicy = { ...QUICKLY, backoffCoefficient: 1e300, maximumInterval: millis(20) };
    const wf = await startWithActivity(s, { retryPolicy });
    for (let attempt = 1; attempt < 5; attempt++) await (await wf.pollActivity()).fail();
    await (await wf.pollActivity()).complete();
  }),

  scenario('there is no retry that would start after the total timeout', async (s) => {
    const wf = await startWithActivity(s, {
      scheduleToCloseTimeout: hours(1),
      retryPolicy: { initialInterval: hours(2) },
    });
    await (await wf.pollActivity()).fail();
  }),

  scenario('there is no retry after a cancellation was asked', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a', { retryPolicy: QUICKLY }));
    const activity = await wf.pollActivity();
    await task.complete([cancelActivity(5)]);
    await activity.fail();
  }),

  scenario('a schedule-to-start timeout is not retried', async (s) => {
    const wf = await startWithActivity(s, { scheduleToStartTimeout: millis(300), retryPolicy: QUICKLY });
    await wf.step(completeWorkflow());
  }),

  scenario('a schedule-to-start timeout applies to each attempt', async (s) => {
    const wf = await startWithActivity(s, { scheduleToStartTimeout: seconds(4), retryPolicy: QUICKLY });
    await (await wf.pollActivity()).fail();
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a schedule-to-close timeout ends an activity that never started', async (s) => {
    const wf = await startWithActivity(s, { scheduleToCloseTimeout: millis(300) });
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a schedule-to-close timeout ends a running attempt, with its heartbeat and last failure', async (s) => {
    const wf = await startWithActivity(s, { scheduleToCloseTimeout: seconds(5), retryPolicy: QUICKLY });
    await (await wf.pollActivity()).fail(failure('first'), { lastHeartbeatDetails: payloads(10) });
    await wf.pollActivity();
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a start-to-close timeout is retried until the attempts run out', async (s) => {
    const retryPolicy = { ...QUICKLY, maximumAttempts: 2 };
    const wf = await startWithActivity(s, { startToCloseTimeout: millis(300), retryPolicy });
    const first = await wf.pollActivity();
    await wf.pollActivity();
    await first.complete();
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a start-to-close timeout with no time left for a retry counts as schedule-to-close', async (s) => {
    const wf = await startWithActivity(s, {
      startToCloseTimeout: millis(300),
      scheduleToCloseTimeout: hours(1),
      retryPolicy: { initialInterval: hours(2) },
    });
    await wf.pollActivity();
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a timeout can be named as a non-retryable type', async (s) => {
    const retryPolicy = { ...QUICKLY, nonRetryableErrorTypes: ['TemporalTimeout:StartToClose'] };
    const wf = await startWithActivity(s, { startToCloseTimeout: millis(300), retryPolicy });
    await wf.pollActivity();
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('a heartbeat timeout is retried, and reports the last details', async (s) => {
    const retryPolicy = { ...QUICKLY, maximumAttempts: 2 };
    const wf = await startWithActivity(s, { heartbeatTimeout: seconds(3), retryPolicy });
    await (await wf.pollActivity()).heartbeat(payloads(10));
    await wf.pollActivity();
    await wf.until(EventType.ActivityTaskTimedOut);
  }),

  scenario('heartbeats keep an attempt alive past its heartbeat timeout', async (s) => {
    const wf = await startWithActivity(s, { heartbeatTimeout: seconds(4) });
    const activity = await wf.pollActivity();
    for (let beat = 0; beat < 9; beat++) {
      await sleep(500);
      await activity.heartbeat();
    }
    await activity.complete();
  }),

  scenario('an attempt that times out after a cancellation was asked is not retried', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a', { startToCloseTimeout: seconds(4), retryPolicy: QUICKLY }));
    await wf.pollActivity();
    await task.complete([cancelActivity(5)]);
    await wf.until(EventType.ActivityTaskTimedOut);
  }),
];
