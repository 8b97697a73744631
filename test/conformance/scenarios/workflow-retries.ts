import { TimeoutType } from '../../../proto/generated/api.ts';
import {
  continueAsNew,
  days,
  EventType,
  failure,
  failWorkflow,
  fields,
  hours,
  millis,
  payload,
  payloads,
  scenario,
  seconds,
  upsertMemo,
  WORKER,
} from '../dsl/index.ts';

const QUICKLY = { initialInterval: millis(10) };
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

export const workflowRetries = [
  scenario('a failed run is retried with the same options until its attempts run out', async (s) => {
    const wf = await s.start({ ...OPTIONS, retryPolicy: { ...QUICKLY, maximumAttempts: 3 } });
    await wf.step(upsertMemo({ customer: 'changed' }), failWorkflow(failure('first')));
    await wf.step(failWorkflow(failure('second')));
    await wf.step(failWorkflow(failure('third')));
  }),

  scenario('the retry exists at once and waits, with its signals', async (s) => {
    const wf = await s.start({ retryPolicy: { initialInterval: hours(1) } });
    await wf.step(failWorkflow());
    await wf.signal('early');
    await wf.run(1).describe();
    await wf.describe();
  }),

  scenario('a non-retryable failure or type is not retried', async (s) => {
    const retryPolicy = { ...QUICKLY, nonRetryableErrorTypes: ['Declined'] };
    const wf = await s.start({ retryPolicy });
    await wf.step(failWorkflow(failure('marked', { nonRetryable: true })));
    await wf.start({ retryPolicy });
    await wf.step(failWorkflow(failure('typed', { type: 'Declined' })));
  }),

  scenario('the kind of a failure decides whether it is retried', async (s) => {
    const retryPolicy = { initialInterval: hours(1) };
    const kinds = {
      plain: {},
      cancelled: { canceledFailureInfo: {} },
      terminated: { terminatedFailureInfo: {} },
      heartbeat: { timeoutFailureInfo: { timeoutType: TimeoutType.Heartbeat } },
      queued: { timeoutFailureInfo: { timeoutType: TimeoutType.ScheduleToStart } },
      activity: { activityFailureInfo: {}, cause: failure('declined', { nonRetryable: true }) },
    };
    for (const [name, info] of Object.entries(kinds)) {
      const wf = await s.start({ retryPolicy }, name);
      await wf.step(failWorkflow({ message: name, source: WORKER, ...info }));
    }
  }),

  scenario('a failure can choose the delay before the next run, up to the maximum interval', async (s) => {
    const wf = await s.start({ retryPolicy: { ...QUICKLY, maximumInterval: hours(1) } });
    await wf.step(failWorkflow(failure('soon', { nextRetryDelay: millis(70) })));
    await wf.step(failWorkflow(failure('later', { nextRetryDelay: hours(3) })));
  }),

  scenario('a backoff coefficient of 1e300 gives the maximum interval', async (s) => {
    const wf = await s.start({ retryPolicy: { ...QUICKLY, backoffCoefficient: 1e300, maximumInterval: hours(1) } });
    await wf.step(failWorkflow());
    await wf.step(failWorkflow());
  }),

  scenario('there is no retry that would start after the execution timeout', async (s) => {
    const wf = await s.start({ workflowExecutionTimeout: hours(1), retryPolicy: { initialInterval: hours(2) } });
    await wf.step(failWorkflow());
  }),

  scenario('a run timeout is retried', async (s) => {
    const wf = await s.start({ workflowRunTimeout: millis(300), retryPolicy: { ...QUICKLY, maximumAttempts: 2 } });
    await wf.run(1).until(EventType.WorkflowExecutionTimedOut);
    await wf.until(EventType.WorkflowExecutionTimedOut);
  }),

  scenario('a run that fails after a cancellation was asked is retried', async (s) => {
    const wf = await s.start({ retryPolicy: { initialInterval: hours(1) } });
    await wf.cancel();
    await wf.step(failWorkflow());
  }),

  scenario('continuing as new starts the attempts again', async (s) => {
    const wf = await s.start({ retryPolicy: QUICKLY });
    await wf.step(failWorkflow());
    await wf.step(continueAsNew({ retryPolicy: QUICKLY }));
  }),
];
