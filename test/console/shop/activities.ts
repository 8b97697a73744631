import { ApplicationFailure, sleep } from 'perdure/activity';

export interface Order {
  readonly customer: string;
  readonly cents: number;
  readonly items: readonly string[];
  readonly trouble?: 'bank down' | 'declined' | 'no carrier' | 'flaky';
}

const seen = new Set<string>();

export async function reserveStock({ items }: Order) {
  await sleep(40);
  return { warehouse: 'Rotterdam', reserved: items };
}

export async function chargeCard({ customer, cents, trouble }: Order) {
  if (trouble === 'bank down')
    throw ApplicationFailure.retryable('The bank answered 503 Service Unavailable', 'BankError');
  if (trouble === 'declined') {
    throw ApplicationFailure.nonRetryable('The card was declined', 'CardDeclined', { code: 'insufficient_funds' });
  }
  if (trouble === 'flaky' && seen.size < seen.add(customer).size) throw new Error('socket hang up');
  await sleep(150);
  return { chargeId: `ch_${customer}`, cents };
}

export async function bookCarrier() {
  await sleep(100);
  return 'tr_4711';
}

export async function sendReceipt() {
  await sleep(30);
}

export async function refuse(message: string): Promise<never> {
  throw ApplicationFailure.nonRetryable(message, message, message);
}
