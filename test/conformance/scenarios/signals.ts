import {
  Conflict,
  completeWorkflow,
  continueAsNew,
  differs,
  fields,
  hours,
  payload,
  payloads,
  Reuse,
  scenario,
  UNKNOWN_RUN_ID,
} from '../dsl/index.ts';

export const signals = [
  scenario('a signal wakes an idle run, and later ones share its task', async (s) => {
    const wf = await s.startIdle();
    await wf.signal('first', { input: payloads(1), header: fields({ trace: 'abc' }) });
    await wf.signal('second', { links: [{ batchJob: { jobId: 'job' } }] });
    await wf.step(completeWorkflow());
  }),

  scenario('a signal sent again is recorded once, buffered or not', async (s) => {
    const wf = await s.start();
    const [first, second] = [{ requestId: s.unique('first') }, { requestId: s.unique('second') }];
    await wf.signal('first', first);
    await wf.signal('first', first);
    const task = await wf.poll();
    await wf.signal('second', second);
    await wf.signal('second', second);
    await task.complete();
    await wf.signal('second', second);
  }),

  scenario('signals without request ids are all recorded', async (s) => {
    const wf = await s.start();
    await wf.signal('ping', { requestId: '' });
    await wf.signal('ping', { requestId: '' });
  }),

  scenario('a closed or unknown run takes no signal', async (s) => {
    const wf = await s.start();
    await wf.run(UNKNOWN_RUN_ID).signal('ping');
    await wf.step(completeWorkflow());
    await wf.signal('ping');
    await s.workflow('nobody').signal('ping');
  }),

  scenario('a signal aimed at an earlier run does not reach the current one', async (s) => {
    const wf = await s.start();
    await wf.step(continueAsNew());
    await wf.run(1).signal('stale');
    await wf.signal('fresh');
  }),

  scenario(
    'signal-with-start starts a run with the signal before its first task',
    async (s) => {
      const wf = s.workflow();
      await wf.signalWithStart('hello', {
        input: payloads('start'),
        signalInput: payloads('signal'),
        header: fields({ trace: 'abc' }),
        memo: fields({ customer: 'ada' }),
        userMetadata: { summary: payload('summary') },
        priority: { priorityKey: 1 },
        links: [{ batchJob: { jobId: 'job' } }],
      });
      await wf.describe();
      await wf.step(completeWorkflow());
    },
    differs('startEventIsFirst', ['STARTED eventId=2', 'STARTED eventId=1']),
  ),

  scenario('signal-with-start only signals a running run', async (s) => {
    const wf = await s.startIdle();
    await wf.signalWithStart('idle');
    const task = await wf.poll();
    await wf.signalWithStart('held');
    await task.complete();
  }),

  scenario(
    'signal-with-start sent again signals once',
    async (s) => {
      const wf = s.workflow();
      const [first, second] = [{ requestId: s.unique('first') }, { requestId: s.unique('second') }];
      await wf.signalWithStart('first', first);
      await wf.signalWithStart('first', first);
      await wf.signalWithStart('second', second);
      await wf.signalWithStart('second', second);
    },
    differs('resentOnce', [/(first -> .*=#1) (signalLink)/, '$1 started=true $2']),
  ),

  scenario('signal-with-start follows the reuse policy for a closed id', async (s) => {
    const wf = await s.start();
    await wf.step(completeWorkflow());
    await wf.signalWithStart('refused', { workflowIdReusePolicy: Reuse.RejectDuplicate });
    await wf.signalWithStart('refused', { workflowIdReusePolicy: Reuse.AllowDuplicateFailedOnly });
    await wf.signalWithStart('taken');
  }),

  scenario('signal-with-start can terminate the running run, but cannot fail on it', async (s) => {
    const wf = await s.start();
    await wf.signalWithStart('refused', { workflowIdConflictPolicy: Conflict.Fail });
    await wf.signalWithStart('taken', { workflowIdConflictPolicy: Conflict.TerminateExisting });
  }),

  scenario('signal-with-start honours its start delay, and a second one cuts the delay short', async (s) => {
    const wf = s.workflow();
    await wf.signalWithStart('first', { workflowStartDelay: hours(1) });
    await wf.history();
    await wf.signalWithStart('second', { workflowStartDelay: hours(1) });
  }),
];
