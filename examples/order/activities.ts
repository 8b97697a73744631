// Activities do the real work. These stand in for a payment provider and a carrier, and print what they would do.
export interface Order {
  readonly id: string;
  readonly customer: string;
  readonly product: string;
  readonly amountCents: number;
}

export interface Receipt {
  readonly chargeId: string;
  readonly trackingId: string;
}

export async function chargeCard({ id, customer, amountCents }: Order): Promise<string> {
  // An activity whose result was recorded never runs again, but one that is cut off before that is retried.
  // So give the provider an idempotency key that is the same on every attempt, such as the order's id.
  console.log(`Charged ${customer} ${amountCents} cents for ${id}`);
  return `ch_${id}`;
}

export async function shipPackage({ id, customer, product }: Order): Promise<string> {
  console.log(`Shipped a ${product} to ${customer} for ${id}`);
  return `tr_${id}`;
}
