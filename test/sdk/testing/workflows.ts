import {
  type ActivityOptions,
  ApplicationFailure,
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  defineUpdate,
  executeChild,
  proxyActivities,
  setHandler,
  sleep,
  workflowInfo,
} from 'perdure/workflow';

export const DAY_MS = 24 * 3_600_000;
export const approve = defineSignal('approve');
export const approveByUpdate = defineUpdate<void>('approveByUpdate');
export const slowUpdate = defineUpdate<string>('slowUpdate');
export const daysPassed = defineQuery<number>('daysPassed');

const { charge } = proxyActivities<{ charge(): Promise<void> }>({ startToCloseTimeout: '1 minute' });

export async function subscription() {
  for (let month = 0; month < 12; month++) {
    await sleep('30 days');
    await charge();
  }
  return 'paid';
}

export async function countDays(limit: number) {
  let days = 0;
  setHandler(daysPassed, () => days);
  for (; days < limit; days++) await sleep('1 day');
  return Date.now();
}

export async function approval(timeoutMs?: number) {
  let isApproved = false;
  const accept = () => {
    isApproved = true;
  };
  setHandler(approve, accept);
  setHandler(approveByUpdate, accept);
  setHandler(slowUpdate, () => sleep('1 day').then(() => 'updated'));
  setHandler(daysPassed, () => 0);
  await (timeoutMs ? condition(() => isApproved, timeoutMs) : condition(() => isApproved));
  return isApproved ? 'approved' : 'expired';
}

export async function callActivity(name: string, options: ActivityOptions) {
  return await proxyActivities(options)[name]?.();
}

export async function raceActivity(name: string, timerMs: number) {
  const activity = callActivity(name, { startToCloseTimeout: '100 days' });
  return await Promise.race([sleep(timerMs).then(() => 'timer'), activity.then(() => 'activity')]);
}

export async function failTwice() {
  const { attempt } = workflowInfo();
  if (attempt < 3) throw ApplicationFailure.retryable('not yet');
  return attempt;
}

export async function generations(left: number): Promise<string> {
  await executeChild(countDays, { args: [1] });
  return left === 1 ? 'done' : await continueAsNew<typeof generations>(left - 1);
}

export async function failAssertion() {
  throw Object.assign(new Error('expected 1 to be 2'), { name: 'AssertionError' });
}
