import {
  CLIENT,
  cancelActivity,
  cancelTimer,
  completeWorkflow,
  differs,
  failure,
  fields,
  hours,
  millis,
  payloads,
  recordMarker,
  type Script,
  scenario,
  scheduleActivity,
  seconds,
  startTimer,
} from '../dsl/index.ts';

async function startWithActivity(s: Script, attributes: Parameters<typeof scheduleActivity>[1] = {}) {
  const wf = await s.start();
  await wf.step(scheduleActivity('a', attributes));
  return wf;
}

export const activities = [
  scenario('an activity runs and its result reaches the workflow', async (s) => {
    const wf = await startWithActivity(s, { input: payloads('card'), header: fields({ trace: 'abc' }) });
    await wf.describe();
    const activity = await wf.pollActivity();
    await wf.describe();
    await activity.complete();
    await wf.step(completeWorkflow());
  }),

  scenario('an activity can run on another queue', async (s) => {
    const elsewhere = s.workflow('elsewhere');
    const wf = await startWithActivity(s, { taskQueue: elsewhere.queue });
    await (await elsewhere.pollActivity()).complete();
    await wf.step(completeWorkflow());
  }),

  scenario('missing timeouts and retry options are filled in', async (s) => {
    const wf = await s.start();
    await wf.step(
      scheduleActivity('total-only', { startToCloseTimeout: undefined, scheduleToCloseTimeout: hours(1) }),
      scheduleActivity('capped', {
        scheduleToCloseTimeout: hours(1),
        scheduleToStartTimeout: hours(2),
        startToCloseTimeout: hours(3),
        heartbeatTimeout: hours(4),
      }),
      scheduleActivity('interval', { retryPolicy: { initialInterval: seconds(5) } }),
      scheduleActivity('one-attempt', { retryPolicy: { maximumAttempts: 1, backoffCoefficient: 0.5 } }),
    );
  }),

  scenario("an activity's timeouts are capped by the run's", async (s) => {
    const wf = await s.start({ workflowRunTimeout: hours(2) });
    await wf.step(
      scheduleActivity('short'),
      scheduleActivity('long', { scheduleToCloseTimeout: hours(5), startToCloseTimeout: hours(4) }),
    );
  }),

  scenario('an activity token works once', async (s) => {
    const wf = await startWithActivity(s);
    const activity = await wf.pollActivity();
    await activity.complete();
    await activity.complete();
    await activity.fail();
    await activity.heartbeat();
    await activity.confirmCancel();
  }),

  scenario('an activity id can be used again once its activity has closed', async (s) => {
    const wf = await startWithActivity(s);
    const first = await wf.pollActivity();
    await first.complete();
    await wf.step(scheduleActivity('a'));
    const second = await wf.pollActivity();
    await first.complete();
    await second.complete();
  }),

  scenario(
    'the activities of a closed run are neither handed out nor completed',
    async (s) => {
      const wf = await s.start();
      const second = await wf.stepAndHold(scheduleActivity('started'));
      const activity = await wf.pollActivity();
      await second.complete([scheduleActivity('waiting'), completeWorkflow()]);
      await activity.heartbeat();
      await activity.complete();
      await wf.expectNoTask('PollActivityTaskQueue');
      await wf.describe();
    },
    differs('closedRunsHaveNothingPending', [/ pendingActivities=\[.*\]/, '']),
  ),

  scenario('an activity is completed, failed and kept alive by its ids', async (s) => {
    const wf = await startWithActivity(s, { retryPolicy: { initialInterval: millis(10) } });
    const ids = { workflowId: wf.id, activityId: 'a', identity: CLIENT };
    await wf.pollActivity();
    await s.call('heartbeat by id', 'RecordActivityTaskHeartbeatById', { ...ids, details: payloads(50) });
    await s.call('fail by id', 'RespondActivityTaskFailedById', { ...ids, failure: failure('oops') });
    await wf.pollActivity();
    const completion = { ...ids, runId: wf.runIds[0], result: payloads('approved') };
    await s.call('complete by id', 'RespondActivityTaskCompletedById', completion);
    await s.call('complete by id again', 'RespondActivityTaskCompletedById', completion);
  }),

  scenario('an activity that no worker has started can only be completed by its ids', async (s) => {
    const wf = await startWithActivity(s);
    const ids = { workflowId: wf.id, activityId: 'a', identity: CLIENT };
    await s.call('heartbeat by id', 'RecordActivityTaskHeartbeatById', ids);
    await s.call('fail by id', 'RespondActivityTaskFailedById', { ...ids, failure: failure('oops') });
    await s.call('cancel by id', 'RespondActivityTaskCanceledById', ids);
    await s.call('complete another id', 'RespondActivityTaskCompletedById', { ...ids, activityId: 'b' });
    await s.call('complete by id', 'RespondActivityTaskCompletedById', ids);
  }),

  scenario('an activity that has not started is cancelled at once', async (s) => {
    const wf = await startWithActivity(s);
    await wf.signal('stop');
    await wf.step(cancelActivity(5));
    await wf.step(completeWorkflow());
  }),

  scenario('an activity can be scheduled and cancelled in one task', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'), cancelActivity(5), recordMarker('after'));
  }),

  scenario('one task cancels an unstarted activity and a timer, and completes the workflow', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'), startTimer('nap', hours(1)));
    await task.complete([cancelActivity(5), cancelTimer('nap'), completeWorkflow()]);
  }),

  scenario('a running activity learns of its cancellation from a heartbeat', async (s) => {
    const wf = await startWithActivity(s);
    const activity = await wf.pollActivity();
    await activity.heartbeat();
    await activity.confirmCancel();
    await wf.signal('stop');
    await wf.step(cancelActivity(5));
    await activity.heartbeat();
    await wf.describe();
    await activity.confirmCancel();
  }),

  scenario('a cancellation can be confirmed by ids, but not asked twice', async (s) => {
    const wf = await s.start();
    const second = await wf.stepAndHold(scheduleActivity('a'));
    await wf.pollActivity();
    const third = await second.heartbeat([cancelActivity(5)]);
    await third.complete([cancelActivity(5)]);
    const ids = { workflowId: wf.id, activityId: 'a', identity: CLIENT };
    await s.call('heartbeat by id', 'RecordActivityTaskHeartbeatById', ids);
    await s.call('cancel by id', 'RespondActivityTaskCanceledById', { ...ids, details: payloads('stopped') });
  }),

  scenario('an activity that was asked to cancel may complete all the same', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'));
    const activity = await wf.pollActivity();
    await task.complete([cancelActivity(5)]);
    await activity.complete();
  }),

  scenario('a task may cancel an activity whose result is buffered', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'));
    await (await wf.pollActivity()).complete();
    await task.complete([cancelActivity(5)]);
  }),

  scenario('an eager activity comes back with the completion, and not through the queue', async (s) => {
    const wf = await s.start();
    const reply = await wf.step(
      scheduleActivity('eager', { requestEagerExecution: true, input: payloads(1), header: fields({ trace: 'abc' }) }),
    );
    await wf.expectNoTask('PollActivityTaskQueue');
    await wf.describe();
    await wf.activityFrom(reply?.activityTasks[0]).complete();
  }),

  scenario('an eager activity is retried through the queue', async (s) => {
    const wf = await s.start();
    const eager = { requestEagerExecution: true, retryPolicy: { initialInterval: millis(10) } };
    const reply = await wf.step(scheduleActivity('eager', eager));
    await wf.activityFrom(reply?.activityTasks[0]).fail();
    await (await wf.pollActivity()).complete();
  }),

  scenario('an eager activity is not handed out when its task cancels it or closes the run', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('cancelled', { requestEagerExecution: true }), cancelActivity(5));
    await wf.step(scheduleActivity('abandoned', { requestEagerExecution: true }), completeWorkflow());
  }),
];
