// A request sent again takes effect once, whatever became of the run in between. Temporal remembers a request id
// only in the run that took it, so most of these differ.
import {
  completeWorkflow,
  continueAsNew,
  differs,
  EventType,
  failWorkflow,
  hours,
  scenario,
  type Workflow,
} from '../dsl/index.ts';

const signalsIn = async (wf: Workflow) =>
  (await wf.events()).filter((event) => event.eventType === EventType.WorkflowExecutionSignaled).length;

const firstStartReply = (status: string) =>
  `runId=#1 firstExecutionRunId=#1 started=true status=${status} link={workflowEvent={namespace=default workflowId=wf runId=#1 eventRef={eventId=1 eventType=WORKFLOW_EXECUTION_STARTED}}}`;

const withoutHistoryOf = (run: string) => [new RegExp(`\nhistory of wf ${run} .*(\n  .*)*`), ''] as const;

export const resending = [
  scenario(
    'a start, after its run has continued as new',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.start(once);
      await wf.step(continueAsNew());
      await wf.start(once);
    },
    differs('resentOnce', [/ALREADY_EXISTS .*/, firstStartReply('CONTINUED_AS_NEW')]),
  ),

  scenario(
    'a start, after its run has been retried',
    async (s) => {
      const once = { requestId: s.unique('once'), retryPolicy: { initialInterval: hours(1) } };
      const wf = await s.start(once);
      await wf.step(failWorkflow());
      await wf.start(once);
    },
    differs('resentOnce', [/ALREADY_EXISTS .*/, firstStartReply('FAILED')]),
  ),

  scenario(
    'a start, after another start has taken the id',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.start(once);
      await wf.terminate();
      await wf.start();
      await wf.terminate();
      await wf.start(once);
    },
    differs('resentOnce', [/runId=#3 firstExecutionRunId.*/, firstStartReply('TERMINATED')], withoutHistoryOf('#3')),
  ),

  scenario(
    'a start, after its run has been reset',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.startIdle(once);
      await wf.reset(4);
      await wf.start(once);
    },
    differs('resentOnce', [/runId=#2 firstExecutionRunId.*/, firstStartReply('TERMINATED')]),
  ),

  scenario('a signal, after its run has closed', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start();
    await wf.signal('ping', once);
    await wf.step(completeWorkflow());
    await wf.signal('ping', once);
  }),

  scenario(
    'a signal, after its run has continued as new',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.start();
      await wf.signal('ping', once);
      await wf.step(continueAsNew());
      await wf.signal('ping', once);
      s.note(`signals in the new run: ${await signalsIn(wf)}`);
    },
    differs(
      'resentOnce',
      ['runId=#2 requestIdRef', 'runId=#1 requestIdRef'],
      ['new run: 1', 'new run: 0'],
      ['#2 -> events=1-3', '#2 -> events=1-2'],
      [/\n.* WorkflowExecutionSignaled .*$/, ''],
    ),
  ),

  scenario(
    'a signal, after a reset has reapplied it',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.startIdle();
      await wf.signal('ping', once);
      await wf.reset(4);
      await wf.signal('ping', once);
      s.note(`signals in the new run: ${await signalsIn(wf)}`);
    },
    differs(
      'resentOnce',
      ['runId=#2 requestIdRef', 'runId=#1 requestIdRef'],
      ['new run: 2', 'new run: 1'],
      ['#2 -> events=1-7', '#2 -> events=1-6'],
      [/\n.* WorkflowExecutionSignaled .*$/, ''],
    ),
  ),

  scenario(
    'a signal-with-start, after its run has closed',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = s.workflow();
      await wf.signalWithStart('ping', once);
      await wf.step(completeWorkflow());
      await wf.signalWithStart('ping', once);
    },
    differs('resentOnce', withoutHistoryOf('#2'), [/#2/g, '#1']),
  ),

  scenario(
    'a signal-with-start that only signalled, after the run has closed',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.start();
      await wf.signalWithStart('ping', once);
      await wf.step(completeWorkflow());
      await wf.signalWithStart('ping', once);
    },
    differs('resentOnce', withoutHistoryOf('#2'), ['#2 started=true', '#2'], [/#2/g, '#1']),
  ),

  scenario(
    'a cancellation, after its run has continued as new',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.start();
      await wf.cancel(once);
      await wf.step(continueAsNew());
      await wf.cancel(once);
    },
    differs('resentOnce', ['#2 -> events=1-3', '#2 -> events=1-2'], [/\n.* WorkflowExecutionCancelRequested .*$/, '']),
  ),

  scenario(
    'a reset',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.startIdle();
      await wf.run(1).reset(4, once);
      await wf.run(1).reset(4, once);
    },
    differs(
      'resentOnce',
      ['-> runId=#3', '-> runId=#2'],
      withoutHistoryOf('#3'),
      ['#2 -> events=1-6', '#2 -> events=1-5'],
      [/\n.* WorkflowExecutionTerminated .*$/, ''],
    ),
  ),

  scenario(
    'a reset, after its run has continued as new',
    async (s) => {
      const once = { requestId: s.unique('once') };
      const wf = await s.startIdle();
      await wf.run(1).reset(4, once);
      await wf.step(continueAsNew());
      await wf.run(1).reset(4, once);
    },
    differs(
      'resentOnce',
      ['-> runId=#3', '-> runId=#2'],
      withoutHistoryOf('#3'),
      ['#4 -> events=1-3', '#4 -> events=1-2'],
      [/\n.* WorkflowExecutionTerminated .*$/, ''],
      [/#4/g, '#3'],
    ),
  ),
];
