import { ApplicationFailure } from 'perdure/common';

type Item = 'flight' | 'hotel' | 'car';

export async function reserve(item: Item, city: string): Promise<void> {
  // Any other error would be retried.
  if (item === 'car' && city === 'Venice') throw ApplicationFailure.nonRetryable('There are no cars in Venice');
  console.log(`Reserved the ${item} for ${city}`);
}

/** Must do no harm if there is nothing to release. */
export async function release(item: Item, city: string): Promise<void> {
  console.log(`Released any ${item} for ${city}`);
}
