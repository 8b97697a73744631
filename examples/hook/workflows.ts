import { ApplicationFailure, sleep } from 'perdure/workflow';

export async function refund(amountCents: number): Promise<{ refundedCents: number }> {
  if (amountCents > 10_000) throw ApplicationFailure.nonRetryable('A refund this large needs a manager');
  await sleep('100ms');
  return { refundedCents: amountCents };
}
