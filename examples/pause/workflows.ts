import { proxyActivities } from 'perdure/workflow';
import type { activities } from './activities.ts';

const { charge, ship } = proxyActivities<typeof activities>({
  startToCloseTimeout: '1 minute',
  retry: { initialInterval: '1 hour' },
});

export async function order(): Promise<void> {
  await charge();
  await ship();
}
