// Carries outbox messages between workflows: at least once, and in order for each pair of sender and receiver.
import type { Logger } from 'pino';
import { type Parcel, type ParcelResults, PeerCalls, type WakeRequest } from '../../proto/generated/peers.ts';
import type { OutboxMessage } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { type Routed, routed } from '../common/cluster.ts';
import { isDamage } from '../common/damage.ts';
import { Moved } from '../common/moved.ts';
import { type Key, shardOf, workflowKey } from '../store/keys.ts';
import { type ParcelDependencies, readResult, receiveParcel } from './parcels.ts';
import { acknowledge, type Delivery } from './run/acknowledgements.ts';
import type { Workflow } from './run/workflow.ts';
import type { WorkflowRef } from './workflow-ref.ts';

const MESSAGES_PER_ROUND = 64;
const BUSY_RETRY_MS = 200;
const ERROR_RETRY_MS = 2000;

export interface CourierDependencies extends ParcelDependencies {
  readonly clock: Clock;
  readonly logger: Logger;
}

/** The emptying of one outbox. */
interface Trip {
  /** The outbox has changed since the trip last looked. */
  mustLookAgain: boolean;
  /** Receivers that could not take a message. Until this time their messages wait, and hold up nobody else's. */
  readonly skippedUntilMs: Map<string, number>;
  /** The sender has moved to another node, if only for a time. */
  isAbandoned: boolean;
  done: Promise<void>;
}

export class Courier {
  readonly #dependencies: CourierDependencies;
  readonly #trips = new Map<Key, Trip>();
  readonly #sendParcel: Routed<Parcel, ParcelResults>;
  readonly #wakeOwner: Routed<WakeRequest, object>;
  #stopped = false;

  constructor(dependencies: CourierDependencies) {
    const { cluster, engine } = dependencies;
    const { Deliver, Wake } = PeerCalls.methods;
    this.#dependencies = dependencies;
    this.#sendParcel = routed(cluster, Deliver, (parcel, from) => receiveParcel(dependencies, parcel, from));
    this.#wakeOwner = routed(cluster, Wake, (request) => engine.wake(request.workflowKey).then(() => ({})));
  }

  /** Whatever this leaves in the outbox, the sender's next wake-up brings back here. */
  deliver(sender: WorkflowRef): void {
    if (this.#stopped) return;
    const current = this.#trips.get(sender.key);
    if (current !== undefined) {
      current.mustLookAgain = true;
      return;
    }
    const trip: Trip = { mustLookAgain: true, skippedUntilMs: new Map(), isAbandoned: false, done: Promise.resolve() };
    this.#trips.set(sender.key, trip);
    trip.done = this.#travel(sender, trip);
  }

  release(isLeaving: (key: Key) => boolean): void {
    for (const [key, trip] of this.#trips) if (isLeaving(key)) trip.isAbandoned = true;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#trips.values()].map((trip) => trip.done));
  }

  async #travel(sender: WorkflowRef, trip: Trip): Promise<void> {
    let deliveries: Delivery[] = [];
    try {
      while ((trip.mustLookAgain || deliveries.length > 0) && !this.#stopped && !trip.isAbandoned) {
        trip.mustLookAgain = false;
        const delivered = deliveries;
        const messages = await this.#dependencies.engine.transact(sender, {
          trustsCache: true,
          apply: (workflow) => {
            acknowledge(workflow, delivered);
            return nextMessages(workflow, trip);
          },
        });
        const groups = groupByReceiver(messages).map((group) => this.#deliverTo(sender, group, trip));
        deliveries = (await Promise.all(groups)).flat();
        if (messages.length > 0) trip.mustLookAgain = true;
      }
    } catch (error) {
      if (error instanceof Moved) trip.isAbandoned = true;
      else this.#warn(sender, error);
    }
    this.#trips.delete(sender.key);
    // Spares the new owner the wait for the sender's next wake-up.
    if (trip.isAbandoned) this.#wakeOwner(shardOf(sender.key), { workflowKey: sender.key }).catch(() => {});
  }

  async #deliverTo(
    sender: WorkflowRef,
    [receiverId, messages]: [string, OutboxMessage[]],
    trip: Trip,
  ): Promise<Delivery[]> {
    const { clock } = this.#dependencies;
    const { namespaceId, workflowId: senderId } = sender;
    const shard = shardOf(workflowKey(namespaceId, receiverId));
    try {
      const parcel = { namespaceId, senderId, receiverId, messages };
      const { results } = await this.#sendParcel(shard, parcel, () => !trip.isAbandoned && !this.#stopped);
      if (results.length < messages.length) {
        trip.skippedUntilMs.set(receiverId, clock.now() + BUSY_RETRY_MS);
        clock.after(BUSY_RETRY_MS, () => this.deliver(sender));
      }
      return results.map((result, index) => ({
        message: messages[index] as OutboxMessage,
        result: readResult(result),
      }));
    } catch (error) {
      trip.skippedUntilMs.set(receiverId, clock.now() + ERROR_RETRY_MS);
      if (!trip.isAbandoned) this.#warn(sender, error);
      return [];
    }
  }

  #warn({ workflowId }: WorkflowRef, error: unknown): void {
    // The damaged run has been reported, and its senders try again every few seconds.
    if (isDamage(error)) return;
    const reason = (error as Error).message;
    this.#dependencies.logger.warn({ workflowId, reason }, 'A message to another workflow will be sent again');
  }
}

function nextMessages({ outbox, context }: Workflow, { skippedUntilMs }: Trip): OutboxMessage[] {
  const isDue = (message: OutboxMessage): boolean =>
    (skippedUntilMs.get(message.targetWorkflowId) ?? 0) <= context.nowMs;
  return outbox.all().filter(isDue).slice(0, MESSAGES_PER_ROUND);
}

function groupByReceiver(messages: readonly OutboxMessage[]): [string, OutboxMessage[]][] {
  const groups = new Map<string, OutboxMessage[]>();
  for (const message of messages) {
    groups.set(message.targetWorkflowId, [...(groups.get(message.targetWorkflowId) ?? []), message]);
  }
  return [...groups];
}
