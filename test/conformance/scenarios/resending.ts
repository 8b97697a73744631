// A request sent again takes effect once, whatever became of the run in between. Temporal remembers a request id
// only in the run that took it, so most of these differ. Each notes the effect and leaves the histories out.
import {
  completeWorkflow,
  continueAsNew,
  EventType,
  failWorkflow,
  hours,
  scenario,
  type Workflow,
} from '../dsl/index.ts';

const signalsIn = async (wf: Workflow) =>
  (await wf.events()).filter((event) => event.eventType === EventType.WorkflowExecutionSignaled).length;

export const resending = [
  scenario('a start, after its run has continued as new', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start(once);
    await wf.step(continueAsNew());
    await wf.start(once);
  }),

  scenario('a start, after its run has been retried', async (s) => {
    const once = { requestId: s.unique('once'), retryPolicy: { initialInterval: hours(1) } };
    const wf = await s.start(once);
    await wf.step(failWorkflow());
    await wf.start(once);
  }),

  scenario('a start, after another start has taken the id', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start(once);
    await wf.terminate();
    await wf.start();
    await wf.terminate();
    await wf.start(once);
  }),

  scenario('a start, after its run has been reset', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.startIdle(once);
    await wf.reset(4);
    await wf.start(once);
  }),

  scenario('a signal, after its run has closed', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start();
    await wf.signal('ping', once);
    await wf.step(completeWorkflow());
    await wf.signal('ping', once);
  }),

  scenario('a signal, after its run has continued as new', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start();
    await wf.signal('ping', once);
    await wf.step(continueAsNew());
    await wf.signal('ping', once);
    s.note(`signals in the new run: ${await signalsIn(wf)}`);
  }),

  scenario('a signal, after a reset has reapplied it', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.startIdle();
    await wf.signal('ping', once);
    await wf.reset(4);
    await wf.signal('ping', once);
    s.note(`signals in the new run: ${await signalsIn(wf)}`);
  }),

  scenario('a signal-with-start, after its run has closed', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = s.workflow();
    await wf.signalWithStart('ping', once);
    await wf.step(completeWorkflow());
    await wf.signalWithStart('ping', once);
  }),

  scenario('a signal-with-start that only signalled, after the run has closed', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start();
    await wf.signalWithStart('ping', once);
    await wf.step(completeWorkflow());
    await wf.signalWithStart('ping', once);
  }),

  scenario('a cancellation, after its run has continued as new', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.start();
    await wf.cancel(once);
    await wf.step(continueAsNew());
    await wf.cancel(once);
  }),

  scenario('a reset', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.startIdle();
    await wf.run(1).reset(4, once);
    await wf.run(1).reset(4, once);
  }),

  scenario('a reset, after its run has continued as new', async (s) => {
    const once = { requestId: s.unique('once') };
    const wf = await s.startIdle();
    await wf.run(1).reset(4, once);
    await wf.step(continueAsNew());
    await wf.run(1).reset(4, once);
  }),
];
