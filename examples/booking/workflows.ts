import { proxyActivities, Saga } from 'perdure/workflow';
import type * as activities from './activities.ts';

const { reserve, release } = proxyActivities<typeof activities>({ startToCloseTimeout: '10s' });

export async function bookTrip(city: string): Promise<void> {
  await Saga.run(async (saga) => {
    for (const item of ['flight', 'hotel', 'car'] as const) {
      // Added first, because a reservation that times out may have been made all the same.
      saga.addCompensation(() => release(item, city));
      await reserve(item, city);
    }
  });
}
