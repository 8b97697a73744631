import { condition, defineSignal, proxyActivities, setHandler } from 'perdure/workflow';

export interface Billing {
  charge(customer: string, month: number): Promise<void>;
}

const { charge } = proxyActivities<Billing>({ startToCloseTimeout: '1 minute' });

export const unsubscribe = defineSignal('unsubscribe');

/** Charges every 30 days for a year, unless the customer leaves. Returns the number of months paid. */
export async function subscription(customer: string): Promise<number> {
  let hasLeft = false;
  setHandler(unsubscribe, () => {
    hasLeft = true;
  });
  let months = 0;
  while (months < 12 && !hasLeft) {
    await charge(customer, ++months);
    await condition(() => hasLeft, '30 days');
  }
  return months;
}
