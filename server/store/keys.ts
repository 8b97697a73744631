import { hash } from 'node:crypto';
import type { QueueName } from '../common/tasks.ts';

/** 128 bits of a hash, in hex. It fits a uuid column whatever the length or content of the text behind it. */
export type Key = string;

const MAX_REMEMBERED = 4096;
const LONGEST_REMEMBERED = 256;
/** Every call about a workflow needs its key, and a look-up costs a tenth of a hash. It is emptied when it is full. */
const rememberedKeys = new Map<string, Key>();

export function hashKey(text: string): Key {
  const remembered = rememberedKeys.get(text);
  if (remembered !== undefined) return remembered;
  const key = hash('sha256', text).slice(0, 32);
  if (rememberedKeys.size === MAX_REMEMBERED) rememberedKeys.clear();
  if (text.length <= LONGEST_REMEMBERED) rememberedKeys.set(text, key);
  return key;
}

export function workflowKey(namespaceId: string, workflowId: string): Key {
  return hashKey(namespaceId + workflowId);
}

export function queueKey({ namespaceId, type, name }: QueueName): Key {
  return hashKey(namespaceId + type + name);
}

/** Agrees with `perdure.shard_of` in SQL. */
export function shardOf(key: Key): number {
  return Number.parseInt(key.slice(0, 2), 16);
}

export function keyFromUuid(uuid: string): Key {
  return uuid.replaceAll('-', '');
}
