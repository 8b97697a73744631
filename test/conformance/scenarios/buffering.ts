import {
  cancelWorkflow,
  completeWorkflow,
  continueAsNew,
  failWorkflow,
  hours,
  payloadsOfSize,
  recordMarker,
  scenario,
  scheduleActivity,
  seconds,
  startChild,
  startTimer,
  type Workflow,
} from '../dsl/index.ts';
import { LIMITS } from '../limits.ts';

export const buffering = [
  scenario('what arrives during a task is unseen until it ends, and follows its commands', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('first');
    await wf.cancel();
    await wf.signal('second');
    await wf.history();
    await task.complete([startTimer('nap', hours(1))]);
    await wf.step(cancelWorkflow());
  }),

  scenario('a task cannot close the run over buffered events, and no signal can disturb its retry', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('first');
    await task.complete([recordMarker('lost'), completeWorkflow()]);
    await wf.signal('second');
    const retry = await wf.poll();
    await wf.signal('refused');
    await wf.signalWithStart('refused');
    await retry.complete([completeWorkflow()]);
  }),

  scenario('a run that gives up closing takes signals again', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('first');
    await task.complete([continueAsNew()]);
    await wf.step();
    await wf.signal('second');
    await wf.poll();
    await wf.signal('third');
  }),

  scenario('a run whose closing retry fails takes signals again', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('first');
    await task.complete([completeWorkflow()]);
    await (await wf.poll()).fail();
    const retry = await wf.poll();
    await wf.signal('second');
    await retry.complete();
  }),

  scenario('failing and cancelling are refused over buffered events too', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'));
    const activity = await wf.pollActivity();
    await wf.signal('ping');
    await task.complete([failWorkflow()]);
    const retry = await wf.poll();
    await activity.complete();
    await retry.complete([cancelWorkflow()]);
  }),

  scenario('buffered events follow a failed task', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('ping');
    await task.fail();
    await wf.step();
  }),

  scenario('buffered events follow a task that timed out', async (s) => {
    const wf = await s.start({ workflowTaskTimeout: seconds(4) });
    await wf.poll();
    await wf.signal('ping');
    await wf.step(completeWorkflow());
  }),

  scenario('buffered activity results come last, and point at their Started events', async (s) => {
    const wf = await s.start();
    const second = await wf.stepAndHold(scheduleActivity('a'));
    const a = await wf.pollActivity();
    const third = await second.heartbeat([scheduleActivity('b', { retryPolicy: { maximumAttempts: 1 } })]);
    const b = await wf.pollActivity();
    await b.fail();
    await wf.signal('between');
    await a.complete();
    await wf.describe();
    await third.complete();
  }),

  scenario('a child that starts and ends during one task is recorded in order', async (s) => {
    const wf = await s.start();
    const child = s.workflow('child');
    const task = await wf.stepAndHold(startChild(child));
    await child.step(completeWorkflow());
    await untilNoChildIsPending(wf);
    await wf.signal('ping');
    await task.complete();
  }),

  scenario('too many buffered events fail the task', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    for (let count = 0; count <= LIMITS.bufferedEvents; count++) {
      await s.unrecorded('SignalWorkflowExecution', { workflowExecution: wf.execution, signalName: 'ping' });
    }
    await task.complete();
  }),

  scenario('too many buffered bytes fail the task', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('first', { input: payloadsOfSize(0.6 * LIMITS.bufferedBytes) });
    await wf.signal('second', { input: payloadsOfSize(0.6 * LIMITS.bufferedBytes) });
    await task.complete();
  }),
];

function untilNoChildIsPending(wf: Workflow): Promise<void> {
  return wf.script.until('the end of the child', async () => (await wf.peek()).pendingChildren.length === 0);
}
