import { EventType, WorkflowIdConflictPolicy } from '../../../proto/generated/api.ts';
import {
  CLIENT,
  completeWorkflow,
  continueAsNew,
  differs,
  hours,
  millis,
  type RequestOf,
  recordMarker,
  scenario,
  scheduleActivity,
  seconds,
  startChild,
  startTimer,
  UNKNOWN_RUN_ID,
  type Workflow,
} from '../dsl/index.ts';

type Request = RequestOf<'PauseWorkflowExecution'>;

function send(wf: Workflow, verb: 'pause' | 'unpause', request: Request) {
  const rpc = verb === 'pause' ? 'PauseWorkflowExecution' : 'UnpauseWorkflowExecution';
  const requestId = wf.script.nextRequestId(verb);
  const full = { ...wf.execution, identity: CLIENT, reason: 'outage', requestId, ...request };
  return wf.script.call(`${wf.name}: ${verb}`, rpc, full);
}

const pause = (wf: Workflow, request: Request = {}) => send(wf, 'pause', request);
const unpause = (wf: Workflow, request: Request = {}) => send(wf, 'unpause', request);

const TIMED_OUT = differs('pausedHistoryReplays', [
  /WorkflowTaskFailed (scheduledEventId=\d+) cause=WORKFLOW_PAUSE_REQ.*/,
  'WorkflowTaskTimedOut $1 timeoutType=SCHEDULE_TO_START',
]);
const PAUSED = 'WorkflowExecutionPaused identity=client reason=outage requestId=pause-1 workerMayIgnore=true';

export const pausing = [
  scenario('signals, timers and a cancellation are recorded, and wait for the resume', async (s) => {
    const wf = await s.start();
    await wf.step(startTimer('t', seconds(2)));
    await pause(wf);
    await wf.until(EventType.TimerFired);
    await wf.signal('ping');
    await wf.signalWithStart('pong');
    await wf.cancel();
    await wf.describe();
    await wf.expectNoTask();
    await unpause(wf);
    await wf.describe();
    await wf.step(completeWorkflow());
  }),

  scenario(
    'a task that waits for a worker is taken back',
    async (s) => {
      const wf = await s.start();
      await pause(wf);
      await wf.expectNoTask();
      await unpause(wf);
      await wf.step(completeWorkflow());
    },
    TIMED_OUT,
  ),

  scenario(
    'a task that waits for a sticky worker is taken back',
    async (s) => {
      const wf = await s.start();
      await (await wf.poll()).completeSticky();
      const first = wf.beginPoll(wf.stickyQueue);
      await s.settle();
      await wf.signal('one');
      await (await first.finish()).completeSticky();
      await wf.signal('two');
      await pause(wf);
      await unpause(wf);
      await wf.step(completeWorkflow());
    },
    TIMED_OUT,
  ),

  scenario('a task that keeps failing starts its attempts again', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail();
    await pause(wf);
    await unpause(wf);
    await wf.step(completeWorkflow());
  }),

  scenario('a held task may complete, and its activity waits', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await pause(wf);
    await task.complete([scheduleActivity('a', { requestEagerExecution: true })], { returnNewWorkflowTask: true });
    await wf.expectNoTask('PollActivityTaskQueue');
    await unpause(wf);
    await (await wf.pollActivity()).complete();
  }),

  scenario('a held task cannot close the run, or continue it', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await pause(wf);
    await task.complete([continueAsNew()]);
    await wf.expectNoTask();
    await unpause(wf);
    await wf.step(completeWorkflow());
  }),

  scenario('a held task that fails is not tried again until the resume', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await pause(wf);
    await task.fail();
    await wf.expectNoTask();
    await unpause(wf);
    await wf.step(completeWorkflow());
  }),

  scenario('a pause and a resume within one task', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await pause(wf);
    await unpause(wf);
    await task.complete();
    await wf.step(completeWorkflow());
  }),

  scenario(
    'a held task that asks for another keeps its results',
    async (s) => {
      const wf = await s.start();
      const task = await wf.poll();
      await pause(wf);
      await task.complete([recordMarker('charged')], { forceCreateNewWorkflowTask: true, returnNewWorkflowTask: true });
    },
    differs(
      'pauseLosesNothing',
      ['FAILED_PRECONDITION', 'ok'],
      [
        /events=1-3$/,
        [
          'events=1-6',
          '4 WorkflowTaskCompleted scheduledEventId=2 startedEventId=3 identity=worker',
          '5 MarkerRecorded markerName=charged workflowTaskCompletedEventId=4',
          `6 ${PAUSED}`,
        ].join('\n  '),
      ],
    ),
  ),

  scenario('a running attempt may complete', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'));
    const activity = await wf.pollActivity();
    await pause(wf);
    await activity.heartbeat();
    await activity.complete();
    await wf.expectNoTask();
    await unpause(wf);
    await wf.step(completeWorkflow());
  }),

  scenario(
    'the retry of an attempt waits for the resume',
    async (s) => {
      const wf = await s.start();
      await wf.step(scheduleActivity('a', { retryPolicy: { initialInterval: millis(10) } }));
      const activity = await wf.pollActivity();
      await pause(wf);
      await activity.fail();
      await wf.expectNoTask('PollActivityTaskQueue');
    },
    differs('pauseHolds', [/PollActivityTaskQueue -> .*/, 'PollActivityTaskQueue -> no task']),
  ),

  scenario(
    "an activity's overall timeout passes",
    async (s) => {
      const wf = await s.start();
      await wf.step(scheduleActivity('a', { scheduleToCloseTimeout: seconds(2) }));
      await pause(wf);
      await wf.until(EventType.ActivityTaskTimedOut);
    },
    differs('pauseLosesNothing', ['SCHEDULE_TO_START', 'SCHEDULE_TO_CLOSE']),
  ),

  scenario(
    'the wait for a worker does not time out',
    async (s) => {
      const wf = await s.start();
      await wf.step(scheduleActivity('a', { scheduleToStartTimeout: seconds(2) }));
      await pause(wf);
      await s.settle(3000);
    },
    differs('pauseLosesNothing', ['events=1-7', 'events=1-6'], [/\n +7 ActivityTaskTimedOut.*/, '']),
  ),

  scenario('a child goes on', async (s) => {
    const wf = await s.start();
    const child = s.workflow('child');
    await wf.step(startChild(child));
    await wf.until(EventType.ChildWorkflowExecutionStarted);
    await wf.step();
    await pause(wf);
    await child.step(completeWorkflow());
    await wf.until(EventType.ChildWorkflowExecutionCompleted);
    await unpause(wf);
    await wf.step(completeWorkflow());
  }),

  scenario('queries and updates are refused', async (s) => {
    const wf = await s.startIdle();
    await pause(wf);
    await wf.query('state').finish();
    await wf.beginUpdate('u').finish();
  }),

  scenario('the id is still in use', async (s) => {
    const wf = await s.startIdle();
    await pause(wf);
    await wf.start();
    await wf.start({ workflowIdConflictPolicy: WorkflowIdConflictPolicy.UseExisting });
    await wf.start({ workflowIdConflictPolicy: WorkflowIdConflictPolicy.TerminateExisting });
    await wf.step(completeWorkflow());
  }),

  scenario('a reset makes a run that is not paused', async (s) => {
    const wf = await s.startIdle();
    await pause(wf);
    await wf.signal('ping');
    await wf.reset(4);
    await wf.step(completeWorkflow());
  }),

  scenario(
    'a resume does not end a start delay',
    async (s) => {
      const wf = await s.start({ workflowStartDelay: hours(1) });
      await pause(wf);
      await unpause(wf);
    },
    differs(
      'delayedRunCanPause',
      ['INTERNAL', 'ok'],
      ['FAILED_PRECONDITION', 'ok'],
      [
        /events=1(\n.*)/,
        `events=1-3$1\n  2 ${PAUSED}\n  3 ${PAUSED.replace('Paused', 'Unpaused').replace('pause-1', 'unpause-1')}`,
      ],
    ),
  ),

  scenario(
    'a run times out, and its retry is paused too',
    async (s) => {
      const retryPolicy = { initialInterval: millis(10), maximumAttempts: 2 };
      const wf = await s.startIdle({ workflowRunTimeout: seconds(3), retryPolicy });
      await pause(wf);
      await wf.run(1).until(EventType.WorkflowExecutionTimedOut);
      await s.settle();
    },
    differs('pauseHolds', [/2 WorkflowTaskScheduled .*$/, `2 ${PAUSED}`]),
  ),

  scenario('a call that changes nothing, or names no open run, is refused', async (s) => {
    const wf = await s.startIdle();
    await unpause(wf);
    for (const name of ['first', 'first', 'second']) await pause(wf, { requestId: s.unique(name) });
    for (const call of [pause, unpause]) {
      await call(wf, { workflowId: s.unique('unknown') });
      await call(wf, { runId: UNKNOWN_RUN_ID });
      await call(wf, { reason: 'x'.repeat(1001) });
    }
    await wf.terminate();
    await pause(wf);
    await unpause(wf);
  }),

  scenario(
    'a pause or a resume that is sent again takes effect once',
    async (s) => {
      const wf = await s.startIdle();
      await pause(wf, { requestId: s.unique('stop') });
      await unpause(wf, { requestId: s.unique('go') });
      await wf.step();
      await unpause(wf, { requestId: s.unique('go') });
      await pause(wf, { requestId: s.unique('stop') });
    },
    differs(
      'resentOnce',
      ['FAILED_PRECONDITION', 'ok'],
      ['events=1-10', 'events=1-9'],
      [/\n +10 WorkflowExecutionPaused.*/, ''],
    ),
  ),
];
