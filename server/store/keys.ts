import { hash } from 'node:crypto';

/** 128 bits of a hash, in hex. It fits a uuid column whatever the length or content of the text behind it. */
export type Key = string;

export function hashKey(text: string): Key {
  return hash('sha256', text).slice(0, 32);
}

export function workflowKey(namespaceId: string, workflowId: string): Key {
  return hashKey(namespaceId + workflowId);
}

export const SHARD_COUNT = 256;

/** Agrees with `perdure.shard_of` in SQL. */
export function shardOf(key: Key): number {
  return Number.parseInt(key.slice(0, 2), 16);
}

export function keyFromUuid(uuid: string): Key {
  return uuid.replaceAll('-', '');
}
