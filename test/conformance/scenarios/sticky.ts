import {
  acceptUpdate,
  completeUpdate,
  completeWorkflow,
  continueAsNew,
  type Script,
  scenario,
  seconds,
  WORKER,
} from '../dsl/index.ts';

/** A run whose worker has asked for a sticky queue and is polling it. */
async function startSticky(s: Script) {
  const wf = await s.start();
  await (await wf.poll()).completeSticky();
  const poll = wf.beginPoll(wf.stickyQueue);
  await s.settle(400);
  return { wf, poll };
}

export const sticky = [
  scenario('a sticky task carries only the new events', async (s) => {
    const { wf, poll } = await startSticky(s);
    await wf.signal('ping');
    const task = await poll.finish();
    await task.completeSticky([completeWorkflow()]);
  }),

  scenario('with no poller on the sticky queue, the task goes to the normal queue with all events', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).completeSticky();
    await wf.signal('ping');
    await wf.step(completeWorkflow());
  }),

  scenario('a sticky task that nobody takes times out and moves to the normal queue', async (s) => {
    const { wf, poll } = await startSticky(s);
    await wf.signal('first');
    await (await poll.finish()).completeSticky([], seconds(1));
    await wf.signal('second');
    await wf.step(completeWorkflow());
  }),

  scenario('a failed sticky task is retried on the normal queue', async (s) => {
    const { wf, poll } = await startSticky(s);
    await wf.signal('ping');
    await (await poll.finish()).fail();
    await wf.step(completeWorkflow());
  }),

  scenario('a completion without sticky attributes ends stickiness', async (s) => {
    const { wf, poll } = await startSticky(s);
    await wf.signal('first');
    await (await poll.finish()).complete();
    await wf.signal('second');
    await wf.step(completeWorkflow());
  }),

  scenario('ResetStickyTaskQueue ends stickiness', async (s) => {
    const { wf } = await startSticky(s);
    await s.call('reset sticky', 'ResetStickyTaskQueue', { execution: wf.execution });
    await wf.signal('ping');
    await wf.step(completeWorkflow());
    await s.call('reset sticky, closed', 'ResetStickyTaskQueue', { execution: wf.execution });
    await s.call('reset sticky, unknown', 'ResetStickyTaskQueue', { execution: s.workflow('nobody').execution });
  }),

  scenario('after its worker has shut down, a sticky queue gets no task', async (s) => {
    const { wf, poll } = await startSticky(s);
    await wf.signal('first');
    await (await poll.finish()).completeSticky([], seconds(60));
    await s.call('shut down', 'ShutdownWorker', { stickyTaskQueue: wf.stickyQueue.name, identity: WORKER });
    await wf.signal('second');
    await wf.step(completeWorkflow());
  }),

  scenario('a query goes to the sticky queue without history', async (s) => {
    const { wf, poll } = await startSticky(s);
    const query = wf.query('state');
    await (await poll.finish()).answerQuery('cached');
    await query.finish();
  }),

  scenario('a query goes to the normal queue when the sticky worker is gone', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).completeSticky();
    const query = wf.query('state');
    await (await wf.poll()).answerQuery('replayed');
    await query.finish();
  }),

  scenario('an update goes to the sticky queue', async (s) => {
    const { wf, poll } = await startSticky(s);
    const update = await wf.update('u1');
    await (await poll.finish()).completeSticky([acceptUpdate('u1'), completeUpdate('u1')]);
    await update.finish();
  }),

  scenario('the run that continues a sticky one starts on the normal queue', async (s) => {
    const { wf, poll } = await startSticky(s);
    await wf.signal('ping');
    await (await poll.finish()).completeSticky([continueAsNew()]);
    await wf.step(completeWorkflow());
  }),
];
