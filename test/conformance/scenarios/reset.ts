import { ParentClosePolicy, ResetReapplyExcludeType, ResetReapplyType } from '../../../proto/generated/api.ts';
import {
  acceptUpdate,
  cancelActivity,
  completeUpdate,
  completeWorkflow,
  continueAsNew,
  differs,
  EventType,
  failWorkflow,
  fields,
  payloads,
  recordMarker,
  type Script,
  scenario,
  scheduleActivity,
  seconds,
  signalExternal,
  startChild,
  startTimer,
  UNKNOWN_RUN_ID,
  upsertMemo,
  type Workflow,
} from '../dsl/index.ts';

/** Events 1 to 4 are the first task. After it come a signal, an update and a cancellation, each with its task. */
async function startWithMessages(s: Script): Promise<Workflow> {
  const wf = await s.startIdle();
  await wf.signal('ping', { input: payloads(1), header: fields({ trace: 'abc' }) });
  await wf.step();
  const update = await wf.update('u1');
  await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
  await update.finish();
  await wf.cancel();
  return wf;
}

export const reset = [
  scenario(
    'a reset terminates the run and forks its history',
    async (s) => {
      const wf = await s.start({ input: payloads('order'), memo: fields({ step: 0 }) });
      await wf.step(upsertMemo({ step: 1 }), scheduleActivity('a'));
      const activity = await wf.pollActivity();
      await wf.reset(4);
      await activity.complete();
      await wf.run(1).describe();
      await wf.describe();
      await wf.step(completeWorkflow());
    },
    differs('closedRunsHaveNothingPending', [/ pendingActivities=\[.*\]/, '']),
  ),

  scenario('a closed run is reset to a later task, and keeps the results before it', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'));
    await (await wf.pollActivity()).complete();
    await wf.step(failWorkflow());
    await wf.reset(10);
    await wf.step(completeWorkflow());
  }),

  scenario('signals and updates after the reset point are reapplied', async (s) => {
    const wf = await startWithMessages(s);
    await wf.reset(4);
    const result = wf.pollUpdate('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1', { success: payloads('again') }));
    await result.finish();
  }),

  scenario('signals can be left out of a reset', async (s) => {
    const wf = await startWithMessages(s);
    await wf.reset(4, { resetReapplyExcludeTypes: [ResetReapplyExcludeType.Signal] });
  }),

  scenario(
    'updates can be left out of a reset',
    async (s) => {
      const wf = await startWithMessages(s);
      await wf.reset(4, { resetReapplyExcludeTypes: [ResetReapplyExcludeType.Update] });
      await wf.pollUpdate('u1').finish();
    },
    differs('updateIdsSpanRuns', [
      'poll update u1 -> NOT_FOUND NotFoundFailure{}',
      'poll update u1 -> outcome={success=["done"]} stage=COMPLETED updateRef={workflowExecution={workflowId=wf runId=#1} updateId=u1}',
    ]),
  ),

  scenario('the old reapply types still choose what is reapplied', async (s) => {
    const wf = await startWithMessages(s);
    await wf.run(1).reset(4, { resetReapplyType: ResetReapplyType.None });
    await wf.run(1).reset(4, { resetReapplyType: ResetReapplyType.Signal });
  }),

  scenario(
    'an update that completed before the reset point keeps its outcome',
    async (s) => {
      const wf = await startWithMessages(s);
      await wf.step();
      await wf.reset(17);
      await wf.beginUpdate('u1').finish();
      await wf.describe();
    },
    differs('updateIdsSpanRuns', [/(update u1 -> .*)#2(.*)#2/, '$1#1$2#1']),
  ),

  scenario('a reapplied update survives a second reset', async (s) => {
    const wf = await startWithMessages(s);
    await wf.reset(4);
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
    await wf.reset(4);
  }),

  scenario('a buffered signal is reapplied', async (s) => {
    const wf = await s.start();
    await wf.stepAndHold();
    await wf.signal('buffered');
    await wf.reset(4);
  }),

  scenario('the signals of later runs in the chain are reapplied', async (s) => {
    const wf = await s.start();
    await wf.step(continueAsNew());
    await wf.signal('second run');
    await wf.step(continueAsNew());
    await wf.signal('third run');
    await wf.run(1).reset(4);
  }),

  scenario('a run in the middle of a chain is reset', async (s) => {
    const wf = await s.start();
    await wf.step(continueAsNew());
    await wf.step(completeWorkflow());
    await wf.reset(4);
    await wf.describe();
  }),

  scenario('timers and unstarted activities from before the reset point go on', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'), startTimer('nap', seconds(6)));
    await task.complete();
    await wf.reset(9);
    await (await wf.pollActivity()).complete();
    await wf.until(EventType.TimerFired);
  }),

  scenario('an activity that was running at the reset point runs again', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'));
    const activity = await wf.pollActivity();
    await task.complete();
    await activity.complete();
    await wf.reset(8);
    await (await wf.pollActivity()).complete();
  }),

  scenario('a child that was running at the reset point reports to the new run', async (s) => {
    const parent = await s.start({}, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child));
    await parent.step();
    await parent.reset(9);
    await parent.step();
    await s.settle();
    await child.step(completeWorkflow(payloads('made')));
    await parent.step();
  }),

  scenario(
    'a child that ended after the reset point is reported again',
    async (s) => {
      const parent = await s.start({}, 'parent');
      const child = s.workflow('child');
      await parent.step(startChild(child));
      await parent.step();
      await child.step(completeWorkflow(payloads('made')));
      await parent.step();
      await parent.reset(9);
      await parent.until(EventType.ChildWorkflowExecutionCompleted);
    },
    differs('childrenReportAfterReset', [
      /10 (ChildWorkflowExecutionCompleted .*)\n {2}11 (.*)(\nhistory of child)/,
      '10 $2\n  11 $1$3',
    ]),
  ),

  scenario(
    'a reset goes back to before a child was started',
    async (s) => {
      const parent = await s.start({}, 'parent');
      const child = s.workflow('child');
      await parent.step(startChild(child));
      await parent.step();
      await child.step();
      await parent.reset(4);
      await s.settle(1000);
    },
    differs('resetClosesChildren', [
      /(child #3 -> events=1)-4(.*)/s,
      '$1-5$2\n  5 WorkflowExecutionTerminated reason=<wording> identity=history-service',
    ]),
  ),

  scenario(
    'a child that had been asked for at the reset point, and has ended since, is not waited for',
    async (s) => {
      const parent = await s.start({}, 'parent');
      const child = s.workflow('child');
      const task = await parent.stepAndHold(startChild(child));
      await child.step(completeWorkflow(payloads('made')));
      await s.until('the end of the child', async () => (await parent.peek()).pendingChildren.length === 0);
      await task.complete();
      await parent.reset(8);
      await s.settle(1000);
    },
    differs('childrenReportAfterReset', [
      /9 (ChildWorkflowExecutionStarted .*)\n {2}10 (.*)=9\n {2}11 (.*)(\nhistory of child)/,
      '9 $3\n  10 $1\n  11 $2=10$4',
    ]),
  ),

  scenario(
    'a signal that had been asked for at the reset point, and has arrived since, is not waited for',
    async (s) => {
      const target = await s.start({}, 'target');
      const wf = await s.start();
      const task = await wf.stepAndHold(signalExternal(target));
      await target.until(EventType.WorkflowExecutionSignaled);
      await s.settle();
      await task.complete();
      await wf.reset(8);
      await wf.until(EventType.ExternalWorkflowExecutionSignaled);
    },
    differs(
      'resentOnce',
      ['target #1 -> events=1-4', 'target #1 -> events=1-3'],
      [/ {2}4 WorkflowExecutionSignaled .*\n/, ''],
    ),
  ),

  scenario(
    'a child that ended after its parent had closed is reported when the parent is reset',
    async (s) => {
      const parent = await s.start({}, 'parent');
      const child = s.workflow('child');
      await parent.step(startChild(child, { parentClosePolicy: ParentClosePolicy.Abandon }));
      await parent.step(completeWorkflow());
      await child.step(completeWorkflow(payloads('made')));
      await s.settle();
      await parent.reset(9);
      await s.settle(1500);
    },
    differs(
      'nothingWaitsForThePast',
      ['parent #4 -> events=1-10', 'parent #4 -> events=1-11'],
      [
        'history of child',
        '  11 ChildWorkflowExecutionCompleted result=["made"] namespace=default namespaceId=#2 workflowExecution={workflowId=child runId=#3} workflowType=subflow initiatedEventId=5 startedEventId=6\nhistory of child',
      ],
    ),
  ),

  scenario(
    'an activity whose cancellation was asked before the reset point is not waited for',
    async (s) => {
      const wf = await s.start();
      const second = await wf.stepAndHold(scheduleActivity('a'));
      const activity = await wf.pollActivity();
      const third = await second.heartbeat([cancelActivity(5)]);
      await third.complete();
      await activity.confirmCancel();
      await wf.reset(12);
      await wf.describe();
    },
    differs(
      'nothingWaitsForThePast',
      ['historyLength=13', 'historyLength=14'],
      [/ pendingActivities=\[.*\]/, ''],
      ['#2 -> events=1-13', '#2 -> events=1-14'],
      [
        '13 WorkflowTaskScheduled',
        '13 ActivityTaskCanceled details=["ACTIVITY_ID_NOT_STARTED"] latestCancelRequestedEventId=9 scheduledEventId=5 identity=history-service\n  14 WorkflowTaskScheduled',
      ],
    ),
  ),

  scenario('a child that is reset reports to its parent once, from the new run', async (s) => {
    const parent = await s.start({}, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child));
    await parent.step();
    await child.step();
    await child.reset(4);
    await s.settle();
    await child.step(completeWorkflow(payloads('made')));
    await parent.step();
  }),

  scenario('a reset can name a task that failed, or that had only been scheduled', async (s) => {
    const wf = await s.start();
    await wf.signal('before');
    await (await wf.poll()).fail();
    await wf.run(1).reset(5);
    await wf.run(1).reset(3);
    await wf.step(completeWorkflow());
  }),

  scenario('a reset point must lie within a workflow task', async (s) => {
    const wf = await s.start();
    await wf.step(recordMarker('first'), recordMarker('second'));
    for (const eventId of [0, 1, 2, 5, 6, 7, 99]) await wf.run(1).reset(eventId);
    await wf.reset(4, { requestId: '' });
    await wf.run(UNKNOWN_RUN_ID).reset(4);
    await s.workflow('nobody').reset(4);
  }),
];
