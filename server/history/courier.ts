// Carries outbox messages between workflows: at least once, and in order for each pair of sender and receiver.
import type { Logger } from 'pino';
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { OutboxKind, type OutboxMessage } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import type { Key } from '../store/keys.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';
import type { Engine } from './engine.ts';
import type { EventReader } from './event-reader.ts';
import { acknowledge, type Delivery } from './run/acknowledgements.ts';
import { type DeliveryResult, deliverMessage, messageReceiptKey, messageRunId } from './run/deliveries.ts';
import type { Workflow } from './run/workflow.ts';
import { type WorkflowRef, workflowRef } from './workflow-ref.ts';

const MESSAGES_PER_ROUND = 64;
const BUSY_RETRY_MS = 200;
const ERROR_RETRY_MS = 2000;

export interface CourierDependencies {
  readonly engine: Engine;
  readonly events: EventReader;
  readonly store: WorkflowStore;
  readonly clock: Clock;
  readonly logger: Logger;
}

/** The emptying of one outbox. */
interface Trip {
  /** The outbox has changed since the trip last looked. */
  mustLookAgain: boolean;
  /** Receivers that could not take a message. Until this time their messages wait, and hold up nobody else's. */
  readonly skippedUntilMs: Map<string, number>;
  done: Promise<void>;
}

export class Courier {
  readonly #dependencies: CourierDependencies;
  readonly #trips = new Map<Key, Trip>();
  #stopped = false;

  constructor(dependencies: CourierDependencies) {
    this.#dependencies = dependencies;
  }

  /** Whatever this leaves in the outbox, the sender's next wake-up brings back here. */
  deliver(sender: WorkflowRef): void {
    if (this.#stopped) return;
    const current = this.#trips.get(sender.key);
    if (current !== undefined) {
      current.mustLookAgain = true;
      return;
    }
    const trip: Trip = { mustLookAgain: true, skippedUntilMs: new Map(), done: Promise.resolve() };
    this.#trips.set(sender.key, trip);
    trip.done = this.#travel(sender, trip);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([...this.#trips.values()].map((trip) => trip.done));
  }

  async #travel(sender: WorkflowRef, trip: Trip): Promise<void> {
    let deliveries: Delivery[] = [];
    try {
      while ((trip.mustLookAgain || deliveries.length > 0) && !this.#stopped) {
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
      this.#warn(sender, error);
    }
    this.#trips.delete(sender.key);
  }

  async #deliverTo(
    sender: WorkflowRef,
    [receiverId, messages]: [string, OutboxMessage[]],
    trip: Trip,
  ): Promise<Delivery[]> {
    const { engine, clock } = this.#dependencies;
    const receiver = workflowRef(sender.namespaceId, receiverId);
    try {
      const deliveries = await engine.transact(receiver, {
        mayCreate: messages[0]?.kind === OutboxKind.StartChild,
        runIds: messages.map(messageRunId),
        receiptKeys: () => messages.map(messageReceiptKey),
        apply: (workflow) => deliverUntilBusy(workflow, sender.workflowId, messages),
      });
      if (deliveries.length < messages.length) {
        trip.skippedUntilMs.set(receiverId, clock.now() + BUSY_RETRY_MS);
        clock.after(BUSY_RETRY_MS, () => this.deliver(sender));
      }
      return await Promise.all(deliveries.map((delivery) => this.#withChildEnd(receiver, delivery)));
    } catch (error) {
      trip.skippedUntilMs.set(receiverId, clock.now() + ERROR_RETRY_MS);
      this.#warn(sender, error);
      return [];
    }
  }

  async #withChildEnd({ key }: WorkflowRef, { message, result }: Delivery): Promise<Delivery> {
    if (result.kind !== 'childNotRunning') return { message, result };
    const { store, events } = this.#dependencies;
    const firstRunId = message.childFirstRunId;
    const { info, state } = (await store.readLastRunOfChain(key, firstRunId)) ?? {};
    // A reset has revived the child since it was asked. It will report its end itself.
    if (state?.status === WorkflowExecutionStatus.Running) return { message, result: { kind: 'applied' } };
    const lastEvent = info && state && (await events.readEvent({ key, runId: info.runId }, state.nextEventId - 1));
    return {
      message,
      result: { kind: 'childEnded', end: { firstRunId, lastRunId: info?.runId ?? firstRunId, lastEvent } },
    };
  }

  #warn({ workflowId }: WorkflowRef, error: unknown): void {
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

function deliverUntilBusy(receiver: Workflow, senderId: string, messages: readonly OutboxMessage[]): Delivery[] {
  const deliveries: Delivery[] = [];
  for (const message of messages) {
    const result: DeliveryResult = deliverMessage(receiver, senderId, message);
    if (result.kind === 'busy') break;
    deliveries.push({ message, result });
  }
  return deliveries;
}
