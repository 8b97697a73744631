import {
  CLIENT,
  cancelActivity,
  failure,
  hours,
  millis,
  payloads,
  type RequestOf,
  type Script,
  scenario,
  scheduleActivity,
  seconds,
  type Workflow,
} from '../dsl/index.ts';

const SLOWLY = { retryPolicy: { initialInterval: hours(1) } };

function operator(wf: Workflow) {
  const common = { execution: wf.execution, identity: CLIENT };
  return {
    pause: (request: RequestOf<'PauseActivity'> = { id: 'a' }) =>
      wf.script.call('pause', 'PauseActivity', { ...common, reason: 'outage', ...request }),
    unpause: (request: RequestOf<'UnpauseActivity'> = { id: 'a' }) =>
      wf.script.call('unpause', 'UnpauseActivity', { ...common, ...request }),
    reset: (request: RequestOf<'ResetActivity'> = { id: 'a' }) =>
      wf.script.call('reset', 'ResetActivity', { ...common, ...request }),
  };
}

async function startWithActivity(s: Script, attributes: Parameters<typeof scheduleActivity>[1] = SLOWLY) {
  const wf = await s.start();
  await wf.step(scheduleActivity('a', attributes));
  return { wf, ...operator(wf) };
}

export const activityControl = [
  scenario('a paused activity is not handed out until it is unpaused', async (s) => {
    const { wf, pause, unpause } = await startWithActivity(s);
    await pause();
    await wf.describe();
    await wf.expectNoTask('PollActivityTaskQueue');
    await unpause();
    await (await wf.pollActivity()).complete();
  }),

  scenario('a running attempt learns of a pause, and may complete all the same', async (s) => {
    const { wf, pause } = await startWithActivity(s);
    const activity = await wf.pollActivity();
    await pause({ type: 'work' });
    await activity.heartbeat();
    await wf.describe();
    await activity.complete();
  }),

  scenario('a paused attempt that fails is retried when it is unpaused, even if it was the last', async (s) => {
    const { wf, pause, unpause } = await startWithActivity(s, { retryPolicy: { maximumAttempts: 1 } });
    const activity = await wf.pollActivity();
    await pause();
    await activity.fail();
    await wf.expectNoTask('PollActivityTaskQueue');
    await unpause();
    await (await wf.pollActivity()).complete();
  }),

  scenario('unpausing can forget the attempts and the heartbeat', async (s) => {
    const { wf, pause, unpause } = await startWithActivity(s);
    await (await wf.pollActivity()).fail(failure('oops'), { lastHeartbeatDetails: payloads(10) });
    await pause();
    await unpause({ id: 'a', resetAttempts: true, resetHeartbeat: true, jitter: millis(50) });
    await (await wf.pollActivity()).complete();
  }),

  scenario('a paused activity does not time out, and can be cancelled', async (s) => {
    const { wf, pause } = await startWithActivity(s, { scheduleToCloseTimeout: seconds(3) });
    await pause();
    await s.settle(3500);
    await wf.signal('stop');
    await wf.step(cancelActivity(5));
  }),

  scenario('a reset ends a backoff and starts the attempts again', async (s) => {
    const { wf, reset } = await startWithActivity(s);
    await (await wf.pollActivity()).fail(failure('oops'), { lastHeartbeatDetails: payloads(10) });
    await reset();
    await (await wf.pollActivity()).complete();
  }),

  scenario('a running attempt learns of a reset, and the next can start without its heartbeat', async (s) => {
    const { wf, reset } = await startWithActivity(s, { retryPolicy: { initialInterval: millis(10) } });
    const activity = await wf.pollActivity();
    await reset({ id: 'a', resetHeartbeat: true });
    await activity.heartbeat();
    await activity.fail();
    await (await wf.pollActivity()).heartbeat();
  }),

  scenario('a reset unpauses unless it is told not to', async (s) => {
    const { wf, pause, reset } = await startWithActivity(s);
    await pause();
    await reset({ id: 'a', keepPaused: true });
    await wf.expectNoTask('PollActivityTaskQueue');
    await reset({ type: 'work' });
    await wf.pollActivity();
  }),

  scenario('a reset lifts the pause of a running attempt, and a later pause holds', async (s) => {
    const { wf, pause, reset } = await startWithActivity(s);
    const activity = await wf.pollActivity();
    await pause();
    await reset();
    await activity.heartbeat();
    await pause();
    await activity.heartbeat();
  }),

  scenario('a call that names no pending activity, or pauses twice, is refused', async (s) => {
    const { wf, pause, unpause, reset } = await startWithActivity(s);
    for (const call of [pause, unpause, reset]) {
      for (const choice of [{}, { id: 'unknown' }, { type: 'unknown' }]) await call(choice);
    }
    await unpause();
    for (const name of ['first', 'first', 'second']) await pause({ id: 'a', requestId: s.unique(name) });
    await wf.terminate();
    await unpause();
  }),
];
