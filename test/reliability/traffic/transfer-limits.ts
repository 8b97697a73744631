// Sets the limits of the transfers on a real cluster, and checks that all their slots come back.
import { setTimeout as sleep } from 'node:timers/promises';
import { connectRawClient } from '../../../proto/client.ts';
import { Admin } from '../../../proto/generated/admin.ts';
import { TRANSFER_LIMITS } from './transfers.ts';

/** A sweep clears away a holder whose end was never reported. */
const SWEEP_WAIT_MS = 45_000;

export async function setTransferLimits(address: string): Promise<void> {
  const admin = connectRawClient(Admin, address);
  for (const limit of TRANSFER_LIMITS) await admin.SetConcurrencyLimit(limit);
  admin.close();
}

/** Call it once the transfers have drained. */
export async function findLeakedSlots(address: string): Promise<string[]> {
  const admin = connectRawClient(Admin, address);
  const describe = async ({ name }) =>
    (await admin.DescribeConcurrencyLimit({ name })).keys.map((use) => `${name} is left with ${JSON.stringify(use)}.`);
  try {
    for (const endMs = Date.now() + SWEEP_WAIT_MS; ; await sleep(200)) {
      const leaks = (await Promise.all(TRANSFER_LIMITS.map(describe))).flat();
      if (leaks.length === 0 || Date.now() > endMs) return leaks;
    }
  } finally {
    admin.close();
  }
}
