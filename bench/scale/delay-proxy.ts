// A process that stands between the server and Postgres on loopback, and holds what the server sends for a while.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { LOOPBACK } from '../child-server.ts';
import { serveParent } from './side-process.ts';

export interface DelayProxy {
  /** Takes Postgres's port, and resolves to the proxy's. */
  listen(postgresPort: number): Promise<number>;
  /** Resolves to the mean time that a chunk was really held under the previous delay. */
  setDelay(delayMs: number): Promise<number>;
}

interface HeldChunk {
  readonly chunk: Buffer;
  readonly to: Socket;
  readonly arrivedMs: number;
}

/** Oldest first. It stays short, since a connection waits for the answer to one query before it sends the next. */
const held: HeldChunk[] = [];
const neverNotified = new Int32Array(new SharedArrayBuffer(4));
let delayMs = 0;
let totals = { chunks: 0, heldMs: 0 };

function hold(chunk: Buffer, to: Socket): void {
  held.push({ chunk, to, arrivedMs: performance.now() });
  if (held.length === 1) release();
}

function release(): void {
  for (let next = held[0]; next !== undefined; next = held[0]) {
    const waitMs = next.arrivedMs + delayMs - performance.now();
    // Timers count whole milliseconds and may fire early. The fraction that is left is slept through.
    if (waitMs >= 1) {
      setTimeout(release, Math.round(waitMs));
      return;
    }
    if (waitMs > 0) Atomics.wait(neverNotified, 0, 0, waitMs);
    held.shift();
    totals.chunks++;
    totals.heldMs += performance.now() - next.arrivedMs;
    next.to.write(next.chunk);
  }
}

function relay(client: Socket, postgresPort: number): void {
  const postgres = connect({ host: LOOPBACK, port: postgresPort, noDelay: true });
  client.on('data', (chunk: Buffer) => hold(chunk, postgres));
  postgres.pipe(client);
  client.on('error', () => {}).on('close', () => postgres.destroy());
  postgres.on('error', () => client.destroy());
}

serveParent<DelayProxy>({
  async listen(postgresPort) {
    const listener = createServer({ noDelay: true }, (client) => relay(client, postgresPort)).listen(0, LOOPBACK);
    await once(listener, 'listening');
    return (listener.address() as AddressInfo).port;
  },
  async setDelay(newDelayMs) {
    const meanMs = totals.heldMs / Math.max(totals.chunks, 1);
    totals = { chunks: 0, heldMs: 0 };
    delayMs = newDelayMs;
    return meanMs;
  },
});
