// The receiving end of the courier's work, on the node that holds the receiver.
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { MessageResult, type Parcel, type ParcelResults } from '../../proto/generated/peers.ts';
import { OutboxKind, type OutboxMessage } from '../../proto/generated/records.ts';
import type { Cluster, Peer } from '../common/cluster.ts';
import { Moved } from '../common/moved.ts';
import { type Key, shardOf, workflowKey } from '../store/keys.ts';
import type { WorkflowStore } from '../store/workflow-store.ts';
import type { Engine } from './engine.ts';
import type { EventReader } from './event-reader.ts';
import { type DeliveryResult, deliverMessage, messageReceiptKey, messageRunId } from './run/deliveries.ts';
import type { Workflow } from './run/workflow.ts';
import { workflowRef } from './workflow-ref.ts';

export interface ParcelDependencies {
  readonly engine: Engine;
  readonly events: EventReader;
  readonly store: WorkflowStore;
  readonly cluster: Cluster;
}

/** `from` is undefined if the sender is on this node. */
export async function receiveParcel(
  dependencies: ParcelDependencies,
  { namespaceId, senderId, receiverId, messages }: Parcel,
  from: Peer | undefined,
): Promise<ParcelResults> {
  const { engine, cluster } = dependencies;
  // A refusal leaves no receipt. So a late copy from the sender's former node must not be applied after it.
  const senderShard = shardOf(workflowKey(namespaceId, senderId));
  const isFromOwner = from === undefined ? cluster.ownership.owns(senderShard) : cluster.isOwner(senderShard, from);
  if (!isFromOwner) throw Moved.of(senderShard);

  const receiver = workflowRef(namespaceId, receiverId);
  const results = await engine.transact(receiver, {
    mayCreate: messages[0]?.kind === OutboxKind.StartChild,
    runIds: messages.map(messageRunId),
    receiptKeys: () => messages.map(messageReceiptKey),
    apply: (workflow) => deliverUntilBusy(workflow, senderId, messages),
  });
  const completed = results.map((result, index) =>
    result.kind === 'childNotRunning'
      ? findChildEnd(dependencies, receiver.key, messages[index]?.childFirstRunId ?? '')
      : MessageResult.create(result),
  );
  return { results: await Promise.all(completed) };
}

export function readResult({ kind, runId, repeated, firstRunId, lastEvent }: MessageResult): DeliveryResult {
  if (kind === 'childStarted') return { kind, runId, repeated };
  if (kind === 'childEnded') return { kind, end: { firstRunId, lastRunId: runId, lastEvent } };
  return { kind } as DeliveryResult;
}

function deliverUntilBusy(receiver: Workflow, senderId: string, messages: readonly OutboxMessage[]): DeliveryResult[] {
  const results: DeliveryResult[] = [];
  for (const message of messages) {
    const result = deliverMessage(receiver, senderId, message);
    if (result.kind === 'busy') break;
    results.push(result);
  }
  return results;
}

async function findChildEnd(
  { store, events }: ParcelDependencies,
  key: Key,
  firstRunId: string,
): Promise<MessageResult> {
  const { info, state } = (await store.readLastRunOfChain(key, firstRunId)) ?? {};
  // A reset has revived the child since it was asked. It will report its end itself.
  if (state?.status === WorkflowExecutionStatus.Running) return MessageResult.create({ kind: 'applied' });
  const lastEvent = info && state && (await events.readEvent({ key, runId: info.runId }, state.nextEventId - 1));
  return MessageResult.create({ kind: 'childEnded', firstRunId, runId: info?.runId ?? firstRunId, lastEvent });
}
