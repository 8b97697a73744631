import {
  cancelExternal,
  completeWorkflow,
  continueAsNew,
  differs,
  fields,
  payloads,
  scenario,
  signalExternal,
  startChild,
} from '../dsl/index.ts';

export const external = [
  scenario('one workflow signals another', async (s) => {
    const target = await s.startIdle({}, 'target');
    const wf = await s.start();
    await wf.step(signalExternal(target, { input: payloads(1), header: fields({ trace: 'abc' }), control: 'control' }));
    await wf.step(signalExternal(target.run(1)));
    await wf.step();
  }),

  scenario('a signal to an unknown or closed workflow fails', async (s) => {
    const closed = await s.start({}, 'closed');
    await closed.terminate();
    const wf = await s.start();
    await wf.step(signalExternal(s.workflow('nobody'), { control: 'control' }));
    await wf.step(signalExternal(closed));
    await wf.step();
  }),

  scenario('a workflow cannot signal itself', async (s) => {
    const wf = await s.start();
    await wf.step(signalExternal(wf));
    await wf.step();
  }),

  scenario('a signal or a cancellation meant for a child does not reach a stranger', async (s) => {
    const stranger = await s.start({}, 'stranger');
    const wf = await s.start();
    await wf.step(signalExternal(stranger, { childWorkflowOnly: true }));
    await wf.step(cancelExternal(stranger, { childWorkflowOnly: true }));
    await wf.step();
  }),

  scenario('a signal meant for a child reaches its next run', async (s) => {
    const parent = await s.start({}, 'parent');
    const child = s.workflow('child');
    await parent.step(startChild(child));
    await child.step(continueAsNew());
    await parent.step(signalExternal(child, { childWorkflowOnly: true }));
    await parent.step();
  }),

  scenario('a signal from another workflow is buffered while a task is held', async (s) => {
    const target = await s.start({}, 'target');
    const task = await target.poll();
    const wf = await s.start();
    await wf.step(signalExternal(target));
    await wf.step();
    await task.complete();
  }),

  scenario(
    'the closing task asks for a signal',
    async (s) => {
      const target = await s.start({}, 'target');
      const wf = await s.start();
      await wf.step(signalExternal(target), completeWorkflow());
      await s.settle(1000);
    },
    differs(
      'closingTaskIsCarriedOut',
      ['target #1 -> events=1-2', 'target #1 -> events=1-3'],
      [
        'history of wf',
        '  3 WorkflowExecutionSignaled signalName=ping identity=history-service externalWorkflowExecution={workflowId=wf runId=#2} requestId=<generated>\nhistory of wf',
      ],
    ),
  ),

  scenario('one workflow cancels another, which records it once', async (s) => {
    const target = await s.startIdle({}, 'target');
    const wf = await s.start();
    await wf.step(cancelExternal(target, { reason: 'not needed', control: 'control' }));
    await wf.step(cancelExternal(target.run(1)));
    await wf.step();
  }),

  scenario('a cancellation of an unknown workflow fails, and of a closed one succeeds', async (s) => {
    const closed = await s.start({}, 'closed');
    await closed.terminate();
    const wf = await s.start();
    await wf.step(cancelExternal(s.workflow('nobody'), { control: 'control' }));
    await wf.step(cancelExternal(closed));
    await wf.step();
  }),

  scenario('a workflow cannot cancel itself', async (s) => {
    const wf = await s.start();
    await wf.step(cancelExternal(wf));
    await wf.step();
  }),
];
