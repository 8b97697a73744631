import crypto, { type UUID } from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';

/** Makes this process's UUIDs follow from the seed. The server takes jitter from new ids, so they steer a run. */
export function seedIds(seed: number): void {
  let count = 0;
  crypto.randomUUID = (): UUID => {
    const hex = crypto.hash('md5', `${seed}/${count++}`);
    return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20)}`;
  };
  syncBuiltinESMExports();
}
