import { networkInterfaces } from 'node:os';

/** Where other nodes find one that listens on `host`: there, or for "all addresses" at the machine's first. */
export function advertisedHost(host: string): string {
  if (host !== '0.0.0.0' && host !== '::') return host;
  const outward = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    // An IPv6 address with a scope means nothing to another machine.
    .filter(({ internal, scopeid }) => !internal && !scopeid);
  const usable = outward.find(({ family }) => family === 'IPv4') ?? (host === '::' ? outward[0] : undefined);
  return usable?.address ?? '127.0.0.1';
}
