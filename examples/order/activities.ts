// Activities do the real work. These stand in for a payment provider and a carrier, and print what they would do.
import { activityInfo } from '@temporalio/activity';

export interface Charge {
  readonly chargeId: string;
  readonly amountCents: number;
}

export interface Shipment {
  readonly trackingId: string;
  readonly carrier: string;
  readonly estimatedDelivery: string;
}

const DAY_MS = 24 * 60 * 60 * 1000;

export async function chargeCreditCard(customerId: string, amountCents: number): Promise<Charge> {
  // An activity whose result was recorded never runs again, but one that is cut off before that is retried.
  // So give the provider an idempotency key that is the same on every attempt.
  const chargeId = `ch_${orderId()}`;
  console.log(`Charged ${customerId} ${amountCents} cents (${chargeId})`);
  return { chargeId, amountCents };
}

export async function shipPackage(productId: string, quantity: number, charge: Charge): Promise<Shipment> {
  const trackingId = `tr_${orderId()}`;
  console.log(`Shipped ${quantity} x ${productId}, paid by ${charge.chargeId} (${trackingId})`);
  const estimatedDelivery = new Date(Date.now() + 3 * DAY_MS).toISOString().slice(0, 10);
  return { trackingId, carrier: 'Example Post', estimatedDelivery };
}

function orderId(): string | undefined {
  return activityInfo().workflowExecution?.workflowId;
}
