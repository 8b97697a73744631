import {
  Cause,
  cancelTimer,
  completeWorkflow,
  differs,
  failure,
  fields,
  hours,
  modifyProperties,
  payload,
  payloads,
  recordMarker,
  scenario,
  scheduleActivity,
  seconds,
  startTimer,
  upsertMemo,
} from '../dsl/index.ts';

export const workflowTasks = [
  scenario('a poll with no work returns empty', async (s) => {
    await s.workflow().expectNoTask();
  }),

  scenario('a poller that already waits gets the task', async (s) => {
    const wf = s.workflow();
    const poll = wf.beginPoll();
    await s.settle(200);
    await wf.start();
    const task = await poll.finish();
    await task.complete([completeWorkflow()]);
  }),

  scenario('a token works once', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await task.complete();
    await task.complete();
    await task.fail();
  }),

  scenario(
    'what a worker says about itself is recorded',
    async (s) => {
      const wf = await s.start();
      const task = await wf.poll();
      await task.complete([], {
        binaryChecksum: 'checksum',
        sdkMetadata: { coreUsedFlags: [1, 2], langUsedFlags: [3], sdkName: 'sdk', sdkVersion: '1.0' },
        meteringMetadata: { nonfirstLocalActivityExecutionAttempts: 2 },
      });
    },
    differs('buildIdIsKept', ['=checksum', '=checksum workerVersion={buildId=checksum}']),
  ),

  scenario(
    'only the first failure is written, and later attempts are transient',
    async (s) => {
      const wf = await s.start();
      await (await wf.poll()).fail();
      await wf.history();
      const second = await wf.poll();
      await wf.history();
      await wf.describe();
      await second.fail();
      const third = await wf.poll();
      await second.complete();
      await third.complete([completeWorkflow()]);
    },
    differs(
      'identityIsKept',
      [/ {2}6 WorkflowTaskStarted scheduledEventId=5\n/, ''],
      [/(attempt=3\n) {2}6 WorkflowTaskStarted .*\n/, '$1'],
    ),
  ),

  scenario('a signal before a transient task starts makes it an ordinary one', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail({ cause: Cause.NonDeterministicError });
    await wf.signal('ping');
    await wf.history();
    await wf.step();
  }),

  scenario('a signal during a transient task that completes follows it', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail();
    const transient = await wf.poll();
    await wf.signal('ping');
    await transient.complete();
  }),

  scenario('a signal during a transient task that fails starts the attempts again', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail();
    const transient = await wf.poll();
    await wf.signal('ping');
    await transient.fail();
    await wf.poll();
  }),

  scenario('a task times out, and its late answer is refused', async (s) => {
    const wf = await s.start({ workflowTaskTimeout: seconds(4) });
    const late = await wf.poll();
    const retry = await wf.poll();
    await late.complete([completeWorkflow()]);
    await retry.complete([completeWorkflow()]);
  }),

  scenario('a transient task that times out leaves no event', async (s) => {
    const wf = await s.start({ workflowTaskTimeout: seconds(4) });
    await (await wf.poll()).fail();
    await wf.poll();
    await wf.step(completeWorkflow());
  }),

  scenario(
    'a worker reports that its answer is too large to send',
    async (s) => {
      const wf = await s.start();
      await (await wf.poll()).fail({ cause: Cause.GrpcMessageTooLarge });
    },
    differs(
      'runIsKept',
      [
        'FORCE_CLOSE_COMMAND identity=history-service',
        'GRPC_MESSAGE_TOO_LARGE failure={message=bug source=worker applicationFailureInfo={}} identity=worker',
      ],
      [/WorkflowExecutionTerminated .*/, 'WorkflowTaskScheduled taskQueue=wf-queue startToCloseTimeout=10s attempt=2'],
    ),
  ),

  scenario('a heartbeat returns a new task at once, with the markers recorded', async (s) => {
    const wf = await s.start();
    const second = await wf.stepAndHold();
    const third = await second.heartbeat([recordMarker('local-activity', { details: { result: payloads(1) } })]);
    await third.complete([completeWorkflow()]);
  }),

  scenario('a forced task that is not returned goes to the queue', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).complete([], { forceCreateNewWorkflowTask: true });
    await wf.step(completeWorkflow());
  }),

  scenario('a new task is returned only when there is work', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('ping');
    const reply = await task.completeSticky([], seconds(10), { returnNewWorkflowTask: true });
    await wf.taskFrom(reply?.workflowTask).complete([], { returnNewWorkflowTask: true });
  }),

  scenario('a task that closes the run cannot force another', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await task.complete([completeWorkflow()], { forceCreateNewWorkflowTask: true, returnNewWorkflowTask: true });
  }),

  scenario('markers keep their details, header and failure, and commands their metadata', async (s) => {
    const wf = await s.start();
    const userMetadata = { summary: payload('why') };
    await wf.step(
      recordMarker('side-effect', { details: { id: payloads(1), data: payloads('a', 'b') } }),
      recordMarker('local-activity', { header: fields({ trace: 'abc' }), failure: failure('oops') }),
      { ...recordMarker('described'), userMetadata },
      { ...startTimer('described', hours(1)), userMetadata },
      { ...scheduleActivity('described'), userMetadata },
      { ...cancelTimer('described'), userMetadata },
      { ...completeWorkflow(), userMetadata },
    );
  }),

  scenario('memo upserts add, replace and remove keys', async (s) => {
    const wf = await s.start({ memo: fields({ kept: 1, replaced: 1, removed: 1 }) });
    const removal = { metadata: { encoding: Buffer.from('binary/null') } };
    await wf.step(
      upsertMemo({ replaced: 2, added: 2 }),
      modifyProperties({ upsertedMemo: { fields: { removed: removal } } }),
    );
    await wf.describe();
  }),
];
