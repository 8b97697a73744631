import { ParentClosePolicy } from '../../../proto/generated/api.ts';
import {
  Conflict,
  cancelExternal,
  cancelWorkflow,
  completeWorkflow,
  continueAsNew,
  differs,
  EventType,
  failure,
  failWorkflow,
  fields,
  hours,
  millis,
  payload,
  payloads,
  Reuse,
  type Script,
  scenario,
  seconds,
  startChild,
  type Workflow,
} from '../dsl/index.ts';

/** Ends with the parent idle, and the child's first task in its queue. */
async function startFamily(s: Script, attributes: Parameters<typeof startChild>[1] = {}) {
  const parent = await s.start({}, 'parent');
  const child = s.workflow('child');
  await parent.step(startChild(child, attributes));
  await parent.step();
  await untilFirstTask(child);
  return { parent, child };
}

/** Temporal schedules a child's first task only after it has told the parent of the start. */
function untilFirstTask(child: Workflow): Promise<void> {
  return child.until(EventType.WorkflowTaskScheduled);
}

export const children = [
  scenario('a child starts with every option, and its result reaches the parent', async (s) => {
    const { parent, child } = await startFamily(s, {
      input: payloads('part'),
      workflowExecutionTimeout: hours(5),
      workflowRunTimeout: hours(2),
      workflowTaskTimeout: seconds(30),
      header: fields({ trace: 'abc' }),
      memo: fields({ customer: 'ada' }),
      retryPolicy: { maximumAttempts: 2 },
      control: 'control',
    });
    await parent.describe();
    await child.describe();
    await child.step(completeWorkflow(payloads('made')));
    await parent.step(completeWorkflow());
  }),

  scenario("a child takes its parent's queue and priority, and its command's metadata", async (s) => {
    const parent = await s.start({ priority: { priorityKey: 2, fairnessKey: 'tenant' } }, 'parent');
    const child = s.workflow('child');
    const command = startChild(child, { taskQueue: undefined, priority: { fairnessWeight: 3 } });
    await parent.step({ ...command, userMetadata: { summary: payload('why') } });
    await untilFirstTask(child);
  }),

  scenario('a grandchild names its root', async (s) => {
    const { child } = await startFamily(s);
    const grandchild = s.workflow('grandchild');
    await child.step(startChild(grandchild));
    await untilFirstTask(grandchild);
    await grandchild.describe();
  }),

  scenario("a child's failure reaches the parent", async (s) => {
    const { parent, child } = await startFamily(s);
    await child.step(failWorkflow());
    await parent.step();
  }),

  scenario("a child's termination reaches the parent", async (s) => {
    const { parent, child } = await startFamily(s);
    await child.terminate();
    await parent.step();
  }),

  scenario("a child's timeout reaches the parent", async (s) => {
    const { parent } = await startFamily(s, { workflowRunTimeout: seconds(5) });
    await parent.step();
  }),

  scenario('a parent cancels its child', async (s) => {
    const { parent, child } = await startFamily(s);
    await parent.signal('stop');
    await parent.step(cancelExternal(child, { childWorkflowOnly: true, reason: 'not needed' }));
    await parent.step();
    await child.step(cancelWorkflow());
    await parent.step();
  }),

  scenario('a child does not start when its id is running, or may not be used again', async (s) => {
    const taken = await s.start({}, 'taken');
    const parent = await s.start({}, 'parent');
    await parent.step(startChild(taken, { control: 'control' }));
    const task = await parent.poll();
    await taken.terminate();
    await task.complete([startChild(taken, { workflowIdReusePolicy: Reuse.RejectDuplicate })]);
    await parent.step(startChild(taken));
    await parent.step();
    await untilFirstTask(taken);
  }),

  scenario('a workflow cannot be its own child', async (s) => {
    const wf = await s.start();
    await wf.step(startChild(wf));
    await wf.step();
  }),

  scenario('a child can terminate the run that has its id', async (s) => {
    const taken = await s.start({}, 'taken');
    const parent = await s.start({}, 'parent');
    await parent.step(startChild(taken, { workflowIdReusePolicy: Reuse.TerminateIfRunning }));
    await parent.step();
    await untilFirstTask(taken);
  }),

  scenario('by default a child is terminated when its parent closes', async (s) => {
    const { parent, child } = await startFamily(s);
    await parent.signal('stop');
    await parent.step(completeWorkflow());
    await child.until(EventType.WorkflowExecutionTerminated);
  }),

  scenario('RequestCancel cancels the child when its parent closes', async (s) => {
    const { parent, child } = await startFamily(s, { parentClosePolicy: ParentClosePolicy.RequestCancel });
    await parent.terminate();
    await child.until(EventType.WorkflowExecutionCancelRequested);
    await child.step(cancelWorkflow());
  }),

  scenario('an abandoned child outlives its parent', async (s) => {
    const { parent, child } = await startFamily(s, { parentClosePolicy: ParentClosePolicy.Abandon });
    await parent.terminate();
    await s.settle();
    await child.step(completeWorkflow());
  }),

  scenario('a parent that continues as new closes its children', async (s) => {
    const { parent, child } = await startFamily(s);
    await parent.signal('roll over');
    await parent.step(continueAsNew());
    await child.until(EventType.WorkflowExecutionTerminated);
    await s.settle();
  }),

  scenario('a parent that is retried closes its children', async (s) => {
    const parent = await s.start({ retryPolicy: { initialInterval: hours(1) } }, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child));
    await untilFirstTask(child);
    await parent.step(failWorkflow());
    await child.until(EventType.WorkflowExecutionTerminated);
  }),

  scenario("an abandoned child's result does not reach its parent's next run", async (s) => {
    const { parent, child } = await startFamily(s, { parentClosePolicy: ParentClosePolicy.Abandon });
    await parent.signal('roll over');
    await parent.step(continueAsNew());
    await child.step(completeWorkflow());
    await s.settle();
  }),

  scenario('the parent hears only from the last run of a child that continues as new', async (s) => {
    const { parent, child } = await startFamily(s);
    await child.step(continueAsNew());
    await child.step(completeWorkflow(payloads('made')));
    await parent.step();
  }),

  scenario('the parent hears only from the last attempt of a child that is retried', async (s) => {
    const { parent, child } = await startFamily(s, {
      retryPolicy: { initialInterval: millis(10), maximumAttempts: 2 },
    });
    await child.step(failWorkflow(failure('first')));
    await child.step(failWorkflow(failure('second')));
    await parent.step();
  }),

  scenario('the close policy reaches a child that has continued as new', async (s) => {
    const { parent, child } = await startFamily(s);
    await child.step(continueAsNew());
    await parent.terminate();
    await child.until(EventType.WorkflowExecutionTerminated);
  }),

  scenario("the close policy spares a stranger that has taken the child's id", async (s) => {
    const parent = await s.start({}, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child));
    await untilFirstTask(child);
    await child.start({ workflowIdConflictPolicy: Conflict.TerminateExisting });
    await parent.until(EventType.ChildWorkflowExecutionTerminated);
    await parent.terminate();
    await s.settle();
  }),

  scenario('a child that the closing task asks for is not started', async (s) => {
    const parent = await s.start({}, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child), completeWorkflow());
    await s.settle(1000);
    await child.describe();
  }),

  scenario(
    'the closing task asks for a child that is to be abandoned',
    async (s) => {
      const parent = await s.start({}, 'parent');
      const child = s.workflow('child');
      await parent.step(startChild(child, { parentClosePolicy: ParentClosePolicy.Abandon }), completeWorkflow());
      await s.settle(1500);
    },
    differs('closingTaskIsCarriedOut', [
      /$/,
      `
history of child #3 -> events=1-2
  1 WorkflowExecutionStarted workflowType=subflow parentWorkflowNamespace=default parentWorkflowNamespaceId=#2 parentWorkflowExecution={workflowId=parent runId=#1} parentInitiatedEventId=5 taskQueue=child-queue workflowTaskTimeout=10s originalExecutionRunId=#3 firstExecutionRunId=#3 attempt=1 workflowId=child rootWorkflowExecution={workflowId=parent runId=#1}
  2 WorkflowTaskScheduled taskQueue=child-queue startToCloseTimeout=10s attempt=1`,
    ]),
  ),

  scenario('a cron child waits for its first time', async (s) => {
    const parent = await s.start({}, 'parent');
    await parent.step(startChild(s.workflow('child'), { cronSchedule: '0 0 29 2 *' }));
    await parent.step();
    await s.settle();
  }),
];
