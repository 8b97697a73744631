import { timestampToMs } from '../../../proto/time.ts';
import {
  acceptUpdate,
  cancelWorkflow,
  completeUpdate,
  completeWorkflow,
  continueAsNew,
  differs,
  EventType,
  failure,
  failWorkflow,
  fields,
  hours,
  millis,
  payloads,
  scenario,
  type Workflow,
} from '../dsl/index.ts';

const EVERY_SECOND = { cronSchedule: '@every 1s' };

/** Lets a run that waits for its time start now. */
async function hurry(wf: Workflow): Promise<void> {
  await wf.update('hurry');
}

async function firstTime(wf: Workflow): Promise<Date> {
  const { workflowExecutionInfo } = await wf.peek();
  // Temporal rounds the backoff, not the time that it leads to, to whole seconds.
  const minuteMs = 60_000;
  return new Date(Math.round(timestampToMs(workflowExecutionInfo?.executionTime) / minuteMs) * minuteMs);
}

export const cron = [
  scenario('each run gets the last result and the last failure', async (s) => {
    const wf = await s.start({ ...EVERY_SECOND, input: payloads('input'), memo: fields({ job: 'report' }) });
    await wf.step(completeWorkflow(payloads('first')));
    await wf.step(failWorkflow(failure('second')));
    await wf.step(completeWorkflow(payloads('third')));
    await wf.step(cancelWorkflow());
  }),

  scenario('retries come before the next scheduled run', async (s) => {
    const wf = await s.start({ ...EVERY_SECOND, retryPolicy: { initialInterval: millis(10), maximumAttempts: 2 } });
    await wf.step(failWorkflow(failure('first')));
    await wf.step(failWorkflow(failure('second')));
    await wf.step(cancelWorkflow());
  }),

  scenario('a run that times out is followed by the next', async (s) => {
    const wf = await s.start({ cronSchedule: '@every 4s', workflowRunTimeout: millis(300) });
    await wf.run(1).until(EventType.WorkflowExecutionTimedOut);
    await wf.terminate();
  }),

  scenario('continuing as new leaves the schedule behind', async (s) => {
    const wf = await s.start(EVERY_SECOND);
    await wf.step(continueAsNew());
    await wf.step(completeWorkflow());
  }),

  scenario('a run that waits for its time takes signals and can be terminated', async (s) => {
    const wf = await s.start({ cronSchedule: '0 0 29 2 *' });
    await wf.signal('early');
    await wf.describe();
    await wf.terminate();
  }),

  scenario('a run that an update started early is followed by one that waits', async (s) => {
    const wf = await s.start({ cronSchedule: '0 0 29 2 *' });
    await hurry(wf);
    await wf.step(acceptUpdate('hurry'), completeUpdate('hurry'), completeWorkflow(payloads('early')));
  }),

  scenario('schedules are read in UTC unless they name a time zone', async (s) => {
    const schedules = {
      utc: '30 4 1 1 *',
      tokyo: 'CRON_TZ=Asia/Tokyo 30 4 1 1 *',
      kathmandu: 'TZ=Asia/Kathmandu 0 12 1 1 *',
      'new-york-summer': 'CRON_TZ=America/New_York 0 9 4 JUL *',
      'leap-day': '0 0 29 2 *',
      yearly: '@yearly',
    };
    for (const [name, cronSchedule] of Object.entries(schedules)) {
      const wf = await s.start({ cronSchedule }, name);
      s.note(`${name} first runs at ${(await firstTime(wf)).toISOString().slice(5, 16)}`);
    }
  }),

  scenario(
    'a schedule that is malformed or never comes is refused',
    async (s) => {
      const wf = s.workflow();
      const schedules = ['0 0 31 2 *', 'daily', '61 * * * *', '* * * *', '* * * * * *', '@every', '@fortnightly'];
      for (const cronSchedule of [...schedules, 'CRON_TZ=Mars/Olympus 0 0 * * *', 'CRON_TZ=UTC', '0 0 L * *']) {
        s.note(cronSchedule);
        await wf.start({ cronSchedule });
      }
      s.note('with a start delay');
      await wf.start({ cronSchedule: '@hourly', workflowStartDelay: hours(1) });
    },
    differs('badInputIsNotInternal', ['INTERNAL', 'INVALID_ARGUMENT']),
  ),
];
