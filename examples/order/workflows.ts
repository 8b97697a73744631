import { proxyActivities } from 'perdure/workflow';
import type * as activities from './activities.ts';

const { chargeCard } = proxyActivities<typeof activities>({ taskQueue: 'payments', startToCloseTimeout: '10s' });
const { shipPackage } = proxyActivities<typeof activities>({ taskQueue: 'shipping', startToCloseTimeout: '10s' });

export async function orderWorkflow(order: activities.Order): Promise<activities.Receipt> {
  const chargeId = await chargeCard(order);
  // If the worker dies here, another goes on from this line, and the card is not charged again.
  const trackingId = await shipPackage(order);
  return { chargeId, trackingId };
}
