import { condition, defineSignal, setHandler } from 'perdure/workflow';

export const paid = defineSignal<[cents: number]>('paid');

export async function fulfil(product: string): Promise<string> {
  let paidCents: number | undefined;
  setHandler(paid, (cents) => {
    paidCents = cents;
  });
  await condition(() => paidCents !== undefined);
  return `Shipped a ${product}, paid with ${paidCents} cents`;
}
