// The ids by which a server knows a request that it has seen before.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createHash } from 'node:crypto';

/** Made on first use, because a storage in use slows every promise of the process. */
let keys: AsyncLocalStorage<string> | undefined;

/** The starts, signals, updates and cancellations that `fn` sends take effect once, however often it runs. */
export function withIdempotencyKey<Result>(key: string, fn: () => Promise<Result>): Promise<Result> {
  keys ??= new AsyncLocalStorage();
  return keys.run(key, fn);
}

/** Undefined outside `withIdempotencyKey`. `subject` keeps a call apart from any other that an interceptor adds. */
export function keyedRequestId(...subject: string[]): string | undefined {
  const key = keys?.getStore();
  if (key === undefined) return undefined;
  const digest = createHash('sha256')
    .update(JSON.stringify([key, ...subject]))
    .digest('hex');
  // In the shape of a UUID, which some servers insist on.
  return digest.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}
