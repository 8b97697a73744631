import { createHash, randomBytes } from 'node:crypto';
import type { KeyStore } from '../store/key-store.ts';
import { type Principal, rolesFrom } from './principal.ts';
import { Refusal } from './refusal.ts';

/** How long a node believes what it has read about a key, and so how long a revoked key can go on working. */
export const KEY_FRESH_MS = 2000;

export const KEY_PREFIX = 'pdk_';
const KEY_FORM = /^pdk_[\da-f]{12}_[\da-f]{64}$/;

/** A key begins with its id, so that one which has leaked can be found in the list. */
export function newKey(): { id: string; secret: string; hash: Buffer } {
  const id = randomBytes(6).toString('hex');
  const secret = `${KEY_PREFIX}${id}_${randomBytes(32).toString('hex')}`;
  return { id, secret, hash: hashOf(secret) };
}

export async function checkKey(store: KeyStore, secret: string): Promise<Principal> {
  const key = KEY_FORM.test(secret) ? await store.find(hashOf(secret)) : undefined;
  const remedy = 'Make one with "perdure key create".';
  if (key === undefined) throw new Refusal('unauthenticated', `This server knows no such API key. ${remedy}`);
  if (key.state !== 'active') throw new Refusal('unauthenticated', `API key ${key.id} is ${key.state}. ${remedy}`);
  return { kind: 'key', id: key.id, roles: rolesFrom(key.permissions) };
}

function hashOf(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}
