import { timestampToMs } from '../../../proto/time.ts';
import {
  Conflict,
  cancelWorkflow,
  completeWorkflow,
  failure,
  failWorkflow,
  fields,
  hours,
  millis,
  payload,
  payloads,
  Reuse,
  scenario,
  seconds,
} from '../dsl/index.ts';

export const starting = [
  scenario('a workflow starts, runs one task and completes', async (s) => {
    const wf = await s.start({ input: payloads('order', 7) });
    await wf.step(completeWorkflow(payloads('shipped')));
  }),

  scenario('every option of a start reaches the first event and the description', async (s) => {
    const wf = await s.start({
      workflowExecutionTimeout: hours(5),
      workflowRunTimeout: hours(2),
      workflowTaskTimeout: seconds(30),
      memo: fields({ customer: 'ada' }),
      header: fields({ trace: 'abc' }),
      userMetadata: { summary: payload('summary'), details: payload('details') },
      priority: { priorityKey: 2, fairnessKey: 'tenant', fairnessWeight: 2 },
      retryPolicy: { maximumAttempts: 3 },
      links: [{ batchJob: { jobId: 'job' } }],
    });
    await wf.describe();
    await wf.poll();
  }),

  scenario('timeouts are fitted inside one another', async (s) => {
    await s.start({ workflowExecutionTimeout: hours(1) }, 'execution-only');
    await s.start({ workflowExecutionTimeout: hours(1), workflowRunTimeout: hours(2) }, 'long-run');
    await s.start({ workflowTaskTimeout: hours(1) }, 'long-task');
    await s.start({ workflowRunTimeout: seconds(60), workflowTaskTimeout: seconds(90) }, 'task-over-run');
  }),

  scenario('a start sent again returns the same run, running or closed', async (s) => {
    const request = { requestId: s.unique('once') };
    const wf = await s.start(request);
    await wf.start(request);
    await wf.step(completeWorkflow());
    await wf.start(request);
  }),

  scenario('starts without request ids are different starts', async (s) => {
    const wf = await s.start({ requestId: '' });
    await wf.start({ requestId: '' });
  }),

  scenario('a running id is refused by default and by the Fail policy', async (s) => {
    const wf = await s.start();
    await wf.start();
    await wf.start({ workflowIdConflictPolicy: Conflict.Fail });
  }),

  scenario('UseExisting returns the running run, and starts one when there is none', async (s) => {
    const useExisting = { workflowIdConflictPolicy: Conflict.UseExisting };
    const wf = await s.start(useExisting);
    await wf.start(useExisting);
    await wf.step(completeWorkflow());
    await wf.start(useExisting);
  }),

  scenario('UseExisting can attach its request id and links to the running run', async (s) => {
    const wf = await s.startIdle();
    const attach = {
      requestId: s.unique('attached'),
      workflowIdConflictPolicy: Conflict.UseExisting,
      onConflictOptions: { attachRequestId: true, attachLinks: true },
      links: [{ batchJob: { jobId: 'job' } }],
    };
    await wf.start(attach);
    await wf.start(attach);
    await wf.describe();
  }),

  scenario('TerminateExisting ends the running run and starts another', async (s) => {
    const wf = await s.startIdle();
    await wf.start({ workflowIdConflictPolicy: Conflict.TerminateExisting });
    await wf.poll();
    s.note('now a worker holds a task');
    await wf.start({ workflowIdConflictPolicy: Conflict.TerminateExisting });
  }),

  scenario('the old TerminateIfRunning policy works like TerminateExisting', async (s) => {
    const wf = await s.start();
    await wf.start({ workflowIdReusePolicy: Reuse.TerminateIfRunning });
    await wf.terminate();
    await wf.start({ workflowIdReusePolicy: Reuse.TerminateIfRunning });
  }),

  scenario('a closed id may be used again by default, but not under RejectDuplicate', async (s) => {
    const wf = await s.start();
    await wf.step(failWorkflow());
    await wf.start({ workflowIdReusePolicy: Reuse.RejectDuplicate });
    await wf.start();
  }),

  scenario('AllowDuplicateFailedOnly allows every ending but completion', async (s) => {
    const failedOnly = { workflowIdReusePolicy: Reuse.AllowDuplicateFailedOnly };
    const wf = await s.start();
    await wf.step(failWorkflow());
    await wf.start(failedOnly);
    await wf.terminate();
    await wf.start(failedOnly);
    await wf.step(cancelWorkflow());
    await wf.start(failedOnly);
    await wf.step(completeWorkflow());
    await wf.start(failedOnly);
  }),

  scenario('policies that contradict each other are refused', async (s) => {
    const wf = s.workflow();
    await wf.start({ workflowIdReusePolicy: Reuse.TerminateIfRunning, workflowIdConflictPolicy: Conflict.Fail });
    await wf.start({
      workflowIdReusePolicy: Reuse.RejectDuplicate,
      workflowIdConflictPolicy: Conflict.TerminateExisting,
    });
  }),

  scenario('a start delay holds back the first task', async (s) => {
    const wf = await s.start({ workflowStartDelay: millis(500) });
    const task = await wf.poll();
    const [started, scheduled] = task.reply.history?.events ?? [];
    s.note(`waited: ${timestampToMs(scheduled?.eventTime) - timestampToMs(started?.eventTime) >= 499}`);
  }),

  scenario('during a start delay, a signal waits and a cancellation does not', async (s) => {
    const wf = await s.start({ workflowStartDelay: hours(1) });
    await wf.signal('early');
    await wf.describe();
    await wf.cancel();
    await wf.describe();
  }),

  scenario('an eager start returns the first task', async (s) => {
    const wf = s.workflow();
    const started = await wf.start({ requestEagerExecution: true });
    await wf.expectNoTask();
    await wf.taskFrom(started?.eagerWorkflowTask).complete([completeWorkflow()]);
  }),

  scenario('an eager start sent again returns the first task while that is still held', async (s) => {
    const wf = s.workflow();
    const request = { requestEagerExecution: true, requestId: s.unique('once') };
    await wf.start(request);
    const again = await wf.start(request);
    await wf.taskFrom(again?.eagerWorkflowTask).complete();
    await wf.start(request);
  }),

  scenario('an eager task that is dropped times out and goes to the queue', async (s) => {
    const wf = await s.start({ requestEagerExecution: true, workflowTaskTimeout: seconds(4) });
    await wf.step(completeWorkflow());
  }),

  scenario('a delayed start is never eager', async (s) => {
    await s.start({ requestEagerExecution: true, workflowStartDelay: hours(1) });
  }),

  scenario('an eager start that terminates the running run returns a task', async (s) => {
    const wf = await s.start();
    await wf.start({ requestEagerExecution: true, workflowIdConflictPolicy: Conflict.TerminateExisting });
  }),

  scenario('a start can carry the last result and failure of another run', async (s) => {
    await s.start({ lastCompletionResult: payloads('before'), continuedFailure: failure('earlier') });
  }),
];
