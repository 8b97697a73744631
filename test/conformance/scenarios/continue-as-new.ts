import {
  completeWorkflow,
  continueAsNew,
  days,
  failure,
  fields,
  hours,
  millis,
  payload,
  payloads,
  scenario,
  scheduleActivity,
  seconds,
  startTimer,
} from '../dsl/index.ts';

const OPTIONS = {
  input: payloads('input'),
  workflowExecutionTimeout: days(5),
  workflowRunTimeout: hours(2),
  workflowTaskTimeout: seconds(30),
  memo: fields({ customer: 'ada' }),
  header: fields({ trace: 'abc' }),
  userMetadata: { summary: payload('summary') },
  priority: { priorityKey: 2 },
};

export const continuing = [
  scenario('a new run inherits some options and not others', async (s) => {
    const wf = await s.start({ ...OPTIONS, retryPolicy: { maximumAttempts: 3 } });
    await wf.step(continueAsNew());
    await wf.run(1).describe();
    await wf.describe();
    await wf.step(completeWorkflow());
  }),

  scenario('a new run takes the options of its command', async (s) => {
    const wf = await s.start();
    const elsewhere = s.workflow('elsewhere');
    const command = continueAsNew({
      workflowType: { name: 'sequel' },
      taskQueue: elsewhere.queue,
      input: payloads(2),
      workflowRunTimeout: hours(1),
      workflowTaskTimeout: seconds(20),
      retryPolicy: { maximumAttempts: 2 },
      memo: fields({ page: 2 }),
      header: fields({ trace: 'def' }),
      failure: failure('earlier'),
      lastCompletionResult: payloads('before'),
    });
    await wf.step({ ...command, userMetadata: { summary: payload('why') } });
    await elsewhere.step(continueAsNew());
  }),

  scenario('a new run can wait before its first task', async (s) => {
    const wf = await s.start();
    await wf.step(continueAsNew({ backoffStartInterval: millis(300) }));
    await wf.step(continueAsNew({ backoffStartInterval: hours(1) }));
    await wf.signal('early');
  }),

  scenario('nothing that the old run waited for reaches the new one', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(scheduleActivity('a'));
    const activity = await wf.pollActivity();
    await task.complete([startTimer('nap', millis(10)), continueAsNew()]);
    await wf.step(scheduleActivity('a'), startTimer('witness', millis(400)));
    await activity.complete();
    await wf.step();
  }),

  scenario('a cancellation does not pass to the new run', async (s) => {
    const wf = await s.start();
    await wf.cancel();
    await wf.step(continueAsNew());
    await wf.describe();
  }),
];
