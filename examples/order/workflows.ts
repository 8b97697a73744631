// A workflow is ordinary code whose progress is kept. After a crash it is replayed, and each activity that had
// finished returns its recorded result instead of running again.
import { proxyActivities } from '@temporalio/workflow';
import type * as activities from './activities.ts';

export interface Order {
  readonly customerId: string;
  readonly productId: string;
  readonly amountCents: number;
  readonly quantity: number;
}

export interface Receipt extends activities.Shipment {
  readonly chargeId: string;
}

const { chargeCreditCard } = proxyActivities<typeof activities>({ taskQueue: 'payments', startToCloseTimeout: '10s' });
const { shipPackage } = proxyActivities<typeof activities>({ taskQueue: 'shipping', startToCloseTimeout: '10s' });

export async function orderWorkflow(order: Order): Promise<Receipt> {
  const charge = await chargeCreditCard(order.customerId, order.amountCents);
  const shipment = await shipPackage(order.productId, order.quantity, charge);
  return { chargeId: charge.chargeId, ...shipment };
}
