import { defineActivity } from 'perdure/workflow';

export const charge = defineActivity<object, [cents: number]>('chargeCard', {
  startToCloseTimeout: '1 minute',
  retry: { maximumAttempts: 3, initialInterval: '2s' },
});

export async function bill() {
  const patient = charge.withOptions({ startToCloseTimeout: '2 minutes', retry: { maximumAttempts: 7 } });
  return [await patient(1), await charge(2)];
}
