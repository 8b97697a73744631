import { ResourceExhaustedCause } from '../../proto/generated/api.ts';
import { resourceExhausted } from '../common/errors.ts';
import type { Key } from '../store/keys.ts';
import type { Operation } from './operation.ts';
import type { Attempt } from './run/transition.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const MAX_QUEUED = 10_000;
const MAX_BUSY_WORKFLOWS = 20_000;
const MAX_PER_TURN = 100;

export interface Request {
  /** Undefined if only the key is known. The request then comes to nothing unless the workflow exists. */
  readonly ref: WorkflowRef | undefined;
  readonly operation: Operation<unknown>;
}

interface Queued extends Request {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Returns a result for each request, once all are committed. */
export type TakeTurn = (key: Key, requests: readonly Request[]) => Promise<Attempt<unknown>[]>;

/** A workflow takes one turn at a time. Requests that arrive during a turn share the next one, and its commit. */
export class Mailboxes {
  readonly #takeTurn: TakeTurn;
  readonly #queues = new Map<Key, Queued[]>();
  readonly #draining = new Map<Key, Promise<void>>();

  constructor(takeTurn: TakeTurn) {
    this.#takeTurn = takeTurn;
  }

  get isIdle(): boolean {
    return this.#queues.size === 0;
  }

  submit(key: Key, request: Request): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const queued: Queued = { ref: request.ref, operation: request.operation, resolve, reject };
      const queue = this.#queues.get(key);
      if (queue === undefined && this.#queues.size >= MAX_BUSY_WORKFLOWS && request.ref !== undefined) {
        const message = `${MAX_BUSY_WORKFLOWS} workflows are waiting for Postgres. Try again, more slowly.`;
        reject(resourceExhausted(ResourceExhaustedCause.SystemOverloaded, message));
      } else if (queue === undefined) {
        this.#draining.set(key, this.#drain(key, [queued]));
      } else if (queue.length < MAX_QUEUED) {
        queue.push(queued);
      } else {
        const message = `${MAX_QUEUED} requests are waiting for this workflow. Try again, more slowly.`;
        reject(resourceExhausted(ResourceExhaustedCause.BusyWorkflow, message));
      }
    });
  }

  async whenIdle(): Promise<void> {
    while (this.#draining.size > 0) await Promise.all(this.#draining.values());
  }

  /** Resolves when these workflows have no more requests waiting. */
  async whenDrained(isMeant: (key: Key) => boolean): Promise<void> {
    await Promise.all([...this.#draining].filter(([key]) => isMeant(key)).map(([, drained]) => drained));
  }

  async #drain(key: Key, queue: Queued[]): Promise<void> {
    this.#queues.set(key, queue);
    while (queue.length > 0) {
      const batch = queue.splice(0, turnLength(queue));
      try {
        const attempts = await this.#takeTurn(key, batch);
        for (const [index, { resolve, reject }] of batch.entries()) {
          const attempt = attempts[index];
          if (attempt?.ok === false) reject(attempt.error);
          else resolve(attempt?.value);
        }
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#queues.delete(key);
    this.#draining.delete(key);
  }
}

function turnLength(queue: readonly Queued[]): number {
  const candidates = queue.slice(0, MAX_PER_TURN);
  const firstLoner = candidates.findIndex(({ operation }) => operation.prepare !== undefined);
  return firstLoner === -1 ? candidates.length : Math.max(firstLoner, 1);
}
