import { ScheduleOverlapPolicy } from '../../../proto/generated/api.ts';
import { pause } from '../../../server/common/waiting.ts';
import type { Calls } from './calls.ts';
import type { Ledger } from './ledger.ts';

const ACTIONS = 4;
const CHECK_MS = 1000;

/** Makes a schedule that acts each second, a few times, and waits until it has. Nobody works on its runs. */
export async function runSchedule(scheduleId: string, calls: Calls, ledger: Ledger): Promise<void> {
  const startWorkflow = { workflowId: scheduleId, workflowType: { name: 'report' }, taskQueue: { name: 'reports' } };
  const schedule = {
    spec: { interval: [{ interval: { seconds: 1 } }] },
    action: { startWorkflow },
    policies: { overlapPolicy: ScheduleOverlapPolicy.AllowAll },
    state: { limitedActions: true, remainingActions: ACTIONS },
  };
  ledger.schedules.set(scheduleId, ACTIONS);
  await calls.call('CreateSchedule', { scheduleId, schedule, requestId: scheduleId });
  for (;;) {
    await pause(calls.clock, CHECK_MS);
    const { info } = await calls.call('DescribeSchedule', { scheduleId });
    if ((info?.actionCount ?? 0) >= ACTIONS) return;
  }
}
