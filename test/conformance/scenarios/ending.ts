import { status } from '@grpc/grpc-js';
import {
  cancelWorkflow,
  completeWorkflow,
  continueAsNew,
  differs,
  EventType,
  failure,
  failWorkflow,
  millis,
  payloads,
  Reuse,
  scenario,
  scheduleActivity,
  seconds,
  startChild,
  UNKNOWN_RUN_ID,
  type Workflow,
} from '../dsl/index.ts';

export const ending = [
  scenario('a workflow fails', async (s) => {
    const wf = await s.start();
    await wf.step(failWorkflow(failure('broken', { type: 'Bug', details: payloads(1) })));
    await wf.describe();
  }),

  scenario('a cancelled workflow cleans up and confirms', async (s) => {
    const wf = await s.startIdle();
    await wf.cancel({ reason: 'changed my mind', links: [{ batchJob: { jobId: 'job' } }] });
    await wf.describe();
    await wf.step(scheduleActivity('refund'));
    await (await wf.pollActivity()).complete();
    await wf.step(cancelWorkflow());
    await wf.describe();
  }),

  scenario('a second cancellation adds nothing, and the workflow may complete all the same', async (s) => {
    const wf = await s.startIdle();
    await wf.cancel();
    await wf.step();
    await wf.cancel();
    await wf.signal('finish');
    await wf.step(completeWorkflow());
    await wf.cancel();
    await s.workflow('nobody').cancel();
  }),

  scenario('a cancellation and a termination can be bound to a chain of runs', async (s) => {
    const wf = await s.start();
    await wf.step(continueAsNew());
    await wf.cancel({ firstExecutionRunId: UNKNOWN_RUN_ID });
    await wf.terminate({ firstExecutionRunId: UNKNOWN_RUN_ID });
    await wf.run(1).cancel();
    await wf.run(1).terminate();
    await wf.history();
    await wf.run(1).cancel({ firstExecutionRunId: wf.runIds[0] });
    await wf.run(1).terminate({ firstExecutionRunId: wf.runIds[0] });
  }),

  scenario(
    'a terminated run keeps the reason, and hands out no task',
    async (s) => {
      const wf = await s.start();
      await wf.terminate({ details: payloads('why'), links: [{ batchJob: { jobId: 'job' } }] });
      await wf.terminate();
      await wf.describe();
      await wf.expectNoTask();
      await s.workflow('nobody').terminate();
    },
    differs('closedRunsHaveNothingPending', [/ pendingWorkflowTask=\{.*?\}/, '']),
  ),

  scenario('termination fails a held task and keeps what was buffered', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('ping');
    await wf.terminate();
    await task.complete();
  }),

  scenario('termination leaves no trace of a transient task', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail();
    await wf.poll();
    await wf.terminate();
  }),

  scenario(
    'a run timeout ends the run',
    async (s) => {
      const wf = await s.start({ workflowRunTimeout: millis(500) });
      await wf.until(EventType.WorkflowExecutionTimedOut);
      await wf.describe();
    },
    differs('closedRunsHaveNothingPending', [/ pendingWorkflowTask=\{.*?\}/, '']),
  ),

  scenario('a run timeout fails a held task and keeps what was buffered', async (s) => {
    const wf = await s.start({ workflowRunTimeout: seconds(5) });
    await wf.poll();
    await wf.signal('ping');
    await wf.until(EventType.WorkflowExecutionTimedOut);
  }),

  scenario('an execution timeout is not retried', async (s) => {
    const wf = await s.start({ workflowExecutionTimeout: millis(500), retryPolicy: { initialInterval: millis(10) } });
    await wf.until(EventType.WorkflowExecutionTimedOut);
  }),

  scenario('an execution timeout spans the runs of a chain', async (s) => {
    const wf = await s.start({ workflowExecutionTimeout: seconds(5) });
    await wf.step(continueAsNew());
    await wf.until(EventType.WorkflowExecutionTimedOut);
  }),

  scenario('a run timeout counts from the end of the start delay', async (s) => {
    const wf = await s.start({ workflowRunTimeout: millis(500), workflowStartDelay: seconds(1) });
    await wf.until(EventType.WorkflowExecutionTimedOut);
  }),

  scenario('a deleted workflow is gone, and its id is free', async (s) => {
    const wf = await s.start();
    await wf.step(completeWorkflow());
    await wf.delete();
    await untilGone(wf);
    await wf.history();
    await wf.delete();
    await wf.start({ workflowIdReusePolicy: Reuse.RejectDuplicate });
  }),

  scenario('deleting a running workflow ends it', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'));
    const activity = await wf.pollActivity();
    await wf.delete();
    await untilGone(wf);
    await activity.complete();
    await wf.signal('ping');
  }),

  scenario('deleting an earlier run leaves the current one', async (s) => {
    const wf = await s.start();
    await wf.step(continueAsNew());
    await wf.run(1).delete();
    await untilGone(wf.run(1));
    await wf.step(completeWorkflow());
  }),

  scenario('deleting a running child tells its parent', async (s) => {
    const parent = await s.start({}, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child));
    await parent.step();
    await child.delete();
    await parent.step();
    await untilGone(child);
  }),
];

function untilGone(wf: Workflow): Promise<void> {
  const isGone = () =>
    wf.peek().then(
      () => false,
      (error) => error.code === status.NOT_FOUND,
    );
  return wf.script.until(`the deletion of ${wf.name}`, isGone);
}
