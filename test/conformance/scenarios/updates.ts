import { status } from '@grpc/grpc-js';
import {
  acceptUpdate,
  completeUpdate,
  completeWorkflow,
  continueAsNew,
  differs,
  failure,
  hours,
  recordMarker,
  rejectUpdate,
  Stage,
  scenario,
  seconds,
  startTimer,
  UNKNOWN_RUN_ID,
} from '../dsl/index.ts';

export const updates = [
  scenario('an update is accepted and completed in one speculative task', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.history();
    await wf.describe();
    await wf.step(acceptUpdate('u1'), recordMarker('between'), completeUpdate('u1'));
    await update.finish();
  }),

  scenario('a rejected update leaves no trace, and its id can be used again', async (s) => {
    const wf = await s.startIdle();
    const rejected = await wf.update('u1');
    await wf.step(rejectUpdate('u1'));
    await rejected.finish();
    await wf.history();
    await wf.pollUpdate('u1').finish();
    const accepted = await wf.update('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
    await accepted.finish();
  }),

  scenario('a rejection is stored when its task also has commands', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step(rejectUpdate('u1'), recordMarker('kept'));
    await update.finish();
  }),

  scenario('a rejecting task that showed the worker new events is dropped only if the worker can rewind', async (s) => {
    const wf = await s.start();
    await wf.step(startTimer('nap', hours(1)));
    const first = await wf.update('u1');
    const capabilities = { discardSpeculativeWorkflowTaskWithEvents: true };
    await (await wf.poll()).complete([rejectUpdate('u1')], { capabilities });
    await first.finish();
    const second = await wf.update('u2');
    await wf.step(rejectUpdate('u2'));
    await second.finish();
  }),

  scenario('an update that the worker ignores is rejected by the server', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step();
    await update.finish();
  }),

  scenario('a caller can wait for acceptance, and poll for the result', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1', Stage.Accepted);
    await wf.pollUpdate('u1', Stage.Unspecified).finish();
    await wf.step(acceptUpdate('u1'));
    await update.finish();
    await wf.pollUpdate('u1', Stage.Accepted).finish();
    const result = wf.pollUpdate('u1');
    await wf.signal('go');
    await wf.step(completeUpdate('u1', { failure: failure('handler threw') }));
    await result.finish();
  }),

  scenario('the same update id joins the first call, and later returns the stored outcome', async (s) => {
    const wf = await s.startIdle();
    const first = await wf.update('u1');
    const second = wf.beginUpdate('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
    await first.finish();
    await second.finish();
    await wf.beginUpdate('u1', Stage.Accepted).finish();
    await wf.terminate();
    await wf.beginUpdate('u1').finish();
    await wf.pollUpdate('u1').finish();
  }),

  scenario('an update rides in a task that is already scheduled', async (s) => {
    const wf = await s.start();
    const update = await wf.update('u1');
    await wf.step(rejectUpdate('u1'));
    await update.finish();
  }),

  scenario('several updates are delivered in the order of their arrival', async (s) => {
    const wf = await s.startIdle();
    const pending = [await wf.update('c'), await wf.update('a'), await wf.update('b')];
    await wf.step(acceptUpdate('c'), rejectUpdate('a'), acceptUpdate('b'), completeUpdate('b'), completeUpdate('c'));
    for (const update of pending) await update.finish();
  }),

  scenario(
    'a closing task that answers an update is refused over a signal',
    async (s) => {
      const wf = await s.start();
      const update = await wf.update('u1');
      const task = await wf.poll();
      await wf.signal('ping');
      await task.complete([acceptUpdate('u1'), completeUpdate('u1'), completeWorkflow()]);
      await s.settle();
      await wf.pollUpdate('u1', Stage.Unspecified).finish();
      await wf.terminate();
      await update.finish();
    },
    differs(
      'updateOutlivesRefusal',
      [
        'NOT_FOUND NotFoundFailure{}',
        'stage=ADMITTED updateRef={workflowExecution={workflowId=wf runId=#1} updateId=u1}',
      ],
      ['FAILED_PRECONDITION WorkflowNotReadyFailure{}', 'NOT_FOUND NotFoundFailure{}'],
    ),
  ),

  scenario('an update that arrives during a task gets the next one', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    const update = await wf.update('u1');
    await task.complete();
    await wf.step(rejectUpdate('u1'));
    await update.finish();
  }),

  scenario('an update that arrives during a task can come back with its completion', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    const update = await wf.update('u1');
    const reply = await task.complete([], { returnNewWorkflowTask: true });
    await wf.taskFrom(reply?.workflowTask).complete([acceptUpdate('u1'), completeUpdate('u1')]);
    await update.finish();
  }),

  scenario('messages without commands are applied after the commands', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    const task = await wf.poll();
    const messages = [acceptUpdate('u1')(task.reply), completeUpdate('u1')(task.reply)];
    await task.complete([recordMarker('first')], { messages });
    await update.finish();
  }),

  scenario('a signal before a speculative task starts makes it an ordinary one', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.signal('ping');
    await wf.step(rejectUpdate('u1'));
    await update.finish();
  }),

  scenario(
    'a signal during a speculative task makes it an ordinary one',
    async (s) => {
      const wf = await s.startIdle();
      const update = await wf.update('u1');
      const task = await wf.poll();
      await wf.signal('ping');
      await task.complete([rejectUpdate('u1')]);
      await update.finish();
    },
    differs('identityIsKept', ['  6 WorkflowTaskStarted scheduledEventId=5\n', '']),
  ),

  scenario('an update is delivered again after its task fails', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await (await wf.poll()).fail();
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
    await update.finish();
  }),

  scenario(
    'an update is delivered again after its task times out',
    async (s) => {
      const wf = await s.startIdle({ workflowTaskTimeout: seconds(4) });
      const update = await wf.update('u1');
      await wf.poll();
      await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
      await update.finish();
    },
    differs('identityIsKept', ['  6 WorkflowTaskStarted scheduledEventId=5\n', '']),
  ),

  scenario('one task completes an update and the workflow', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'), completeWorkflow());
    await update.finish();
    await wf.beginUpdate('too-late').finish();
  }),

  scenario('an accepted update fails when the workflow completes without it', async (s) => {
    const wf = await s.startIdle();
    const earlier = await wf.update('earlier');
    await wf.step(acceptUpdate('earlier'));
    const last = await wf.update('last', Stage.Accepted);
    await wf.step(acceptUpdate('last'), completeWorkflow());
    await earlier.finish();
    await last.finish();
    await wf.pollUpdate('earlier').finish();
    await wf.beginUpdate('earlier').finish();
  }),

  scenario('an update that arrives during the closing task is not found', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    const update = await wf.update('u1');
    await task.complete([completeWorkflow()]);
    await update.finish();
  }),

  scenario('an update that the closing task ignores is not applied', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step(completeWorkflow());
    await update.finish();
  }),

  scenario(
    'termination ends accepted and waiting updates',
    async (s) => {
      const wf = await s.startIdle();
      const accepted = await wf.update('accepted');
      await wf.step(acceptUpdate('accepted'));
      const waiting = await wf.update('waiting');
      await wf.poll();
      await wf.terminate();
      await accepted.finish();
      await waiting.finish();
    },
    differs('identityIsKept', ['  10 WorkflowTaskStarted scheduledEventId=9 identity=history-service\n', '']),
  ),

  scenario('one task completes an update and continues as new: it is applied once', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'), continueAsNew());
    await update.finish();
    await wf.step(completeWorkflow());
    await wf.run(1).pollUpdate('u1').finish();
  }),

  scenario('an update that arrives during a task that continues as new reaches the new run', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    const send = () => s.unrecorded('UpdateWorkflowExecution', wf.updateRequest('u1'));
    // A server may leave it to the caller to try again, which every SDK does on this code.
    const update = send().catch((error) => (error.code === status.RESOURCE_EXHAUSTED ? send() : Promise.reject(error)));
    update.catch(() => undefined);
    await wf.untilUpdateIsKnown('u1');
    await task.complete([continueAsNew()]);
    await wf.untilUpdateIsKnown('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
    s.transcript.addReply('wf: update u1', await update);
  }),

  scenario('an accepted update fails when the workflow continues as new without it', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step(acceptUpdate('u1'), continueAsNew());
    await update.finish();
  }),

  scenario(
    'an update is refused for an unknown workflow, another chain, or a stage that cannot be awaited',
    async (s) => {
      await s.workflow('nobody').beginUpdate('u1').finish();
      const wf = await s.startIdle();
      await wf.beginUpdate('u1', Stage.Completed, { firstExecutionRunId: UNKNOWN_RUN_ID }).finish();
      await wf.beginUpdate('u1', Stage.Admitted).finish();
      await wf.pollUpdate('unknown').finish();
    },
  ),

  scenario('a run whose task keeps failing takes no update', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail();
    await (await wf.poll()).fail();
    await wf.beginUpdate('u1').finish();
  }),

  scenario('an update cuts a start delay short', async (s) => {
    const wf = await s.start({ workflowStartDelay: hours(1) });
    const update = await wf.update('u1');
    await wf.step(acceptUpdate('u1'), completeUpdate('u1'));
    await update.finish();
  }),

  scenario('a message about an unknown update fails the task', async (s) => {
    const wf = await s.start();
    await wf.step(completeUpdate('unknown'));
  }),

  scenario('an update cannot complete before it is accepted', async (s) => {
    const wf = await s.startIdle();
    const update = await wf.update('u1');
    await wf.step(completeUpdate('u1'));
    await update.finish();
  }),
];
