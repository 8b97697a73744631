import {
  ApplicationFailure,
  condition,
  continueAsNew,
  defineQuery,
  defineSignal,
  defineUpdate,
  proxyActivities,
  setHandler,
  workflowInfo,
} from 'perdure/workflow';

export const deposit = defineSignal<[number]>('deposit');
export const renew = defineSignal('renew');
export const close = defineSignal('close');
export const balance = defineQuery<number>('balance');
export const statement = defineQuery<string, [string]>('statement');
export const withdraw = defineUpdate<number, [number]>('withdraw');
export const awaitDeposit = defineUpdate<number>('awaitDeposit');

export async function account(opening: number): Promise<number> {
  let total = opening;
  let next: 'renew' | 'close' | undefined;
  setHandler(deposit, (amount) => {
    total += amount;
  });
  setHandler(renew, () => {
    next = 'renew';
  });
  setHandler(close, () => {
    next = 'close';
  });
  setHandler(balance, () => total);
  setHandler(statement, (currency) => `${total} ${currency}`);
  setHandler(
    withdraw,
    (amount) => {
      if (amount > total) throw ApplicationFailure.nonRetryable('Not enough money', 'Overdrawn', total);
      total -= amount;
      return total;
    },
    {
      validator(amount) {
        if (amount <= 0) throw new Error('The amount must be positive');
      },
    },
  );
  setHandler(awaitDeposit, async () => {
    const before = total;
    await condition(() => total > before);
    return total;
  });
  await condition(() => next !== undefined);
  return next === 'renew' ? continueAsNew<typeof account>(total) : total;
}

export async function echo(...values: unknown[]): Promise<unknown[]> {
  return values;
}

export async function succeedAtAttempt(wanted: number): Promise<string> {
  const { attempt } = workflowInfo();
  if (attempt < wanted) throw ApplicationFailure.retryable('The card was declined', 'Declined', { attempt });
  return `attempt ${attempt}`;
}

export async function cronRun(): Promise<string> {
  return workflowInfo().runId;
}

/** Its activity goes to a queue that the test serves by hand. */
export async function awaitApproval(taskQueue: string): Promise<unknown> {
  const { approve } = proxyActivities({
    taskQueue,
    activityId: 'approval',
    startToCloseTimeout: '1 hour',
    retry: { maximumAttempts: 1 },
    cancellationType: 'WAIT_CANCELLATION_COMPLETED',
  });
  return approve?.();
}
