import type { QueueName } from '../common/tasks.ts';
import { hashKey, shardOf } from '../store/keys.ts';

/** A queue's home is the node that holds this shard. Its workflow tasks and its activities share one. */
export function homeShard({ namespaceId, name }: Pick<QueueName, 'namespaceId' | 'name'>): number {
  return shardOf(hashKey(namespaceId + name));
}

export function idOf({ namespaceId, type, name, sticky }: QueueName): string {
  return `${namespaceId}${type}${sticky ? 's' : 'n'}${name}`;
}
