// The network between one node and Postgres.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FaultyPostgres } from './postgres.ts';

const LOOPBACK = '127.0.0.1';
const COMMIT_WAIT_MS = 3000;

/** When the connection is cut: `before` or `after` the commit takes effect, or with the commit still on its way. */
export type Cut = 'before' | 'after' | 'late';

interface Trap {
  readonly cut: Cut;
  readonly lateMs: number;
  sprung(): void;
}

export class DatabaseLine {
  readonly #server = createServer((node) => this.#carry(node));
  readonly #sockets = new Set<Socket>();
  /** What a black hole has swallowed, in order. */
  #held: (() => void)[] = [];
  #holeCount = 0;
  #trap: Trap | undefined;

  constructor(private readonly postgres: FaultyPostgres) {}

  /** Resolves to the URL for the node. */
  async open(): Promise<string> {
    await once(this.#server.listen(0, LOOPBACK), 'listening');
    const url = new URL(this.postgres.url);
    url.port = String((this.#server.address() as AddressInfo).port);
    return url.href;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Resolves to false if the node sent no commit in time. */
  async cutNextCommit(cut: Cut, lateMs: number): Promise<boolean> {
    const sprung = new Promise<boolean>((resolve) => {
      this.#trap = { cut, lateMs, sprung: () => resolve(true) };
    });
    const hasStruck = await Promise.race([sprung, sleep(COMMIT_WAIT_MS, false)]);
    this.#trap = undefined;
    return hasStruck;
  }

  /** Nothing passes, not even a close. Afterwards it all arrives, as TCP sends it again, or the connections are reset. */
  async blackHole(forMs: number, ending: 'deliver' | 'reset'): Promise<void> {
    this.#holeCount++;
    await sleep(forMs);
    if (ending === 'reset') for (const socket of this.#sockets) socket.destroy();
    if (--this.#holeCount === 0) for (const deliver of this.#held.splice(0)) deliver();
  }

  #pass(deliver: () => void): void {
    if (this.#holeCount > 0) this.#held.push(deliver);
    else deliver();
  }

  #carry(node: Socket): void {
    const { port } = this.postgres;
    if (port === undefined) return void node.destroy();
    const postgres = connect(port, LOOPBACK);
    let sprung: Trap | undefined;
    for (const socket of [node, postgres]) {
      this.#sockets.add(socket.setNoDelay().on('error', () => {}));
      socket.once('close', () => this.#sockets.delete(socket));
    }
    node.once('close', () => sprung?.cut === 'late' || this.#pass(() => postgres.end()));
    postgres.once('close', () => this.#pass(() => node.end()));

    node.on('data', (data: Buffer) => {
      const trap = this.#trap;
      if (trap === undefined || !data.includes('perdure.commit')) return this.#pass(() => postgres.write(data));
      [sprung, this.#trap] = [trap, undefined];
      if (trap.cut === 'after') return this.#pass(() => postgres.write(data));
      if (trap.cut === 'late') setTimeout(() => this.#pass(() => postgres.end(data)), trap.lateMs);
      node.destroy();
      trap.sprung();
    });
    postgres.on('data', (data: Buffer) => {
      if (sprung === undefined) return this.#pass(() => node.write(data));
      // Postgres answers only after it has committed.
      node.destroy();
      sprung.sprung();
    });
  }
}
