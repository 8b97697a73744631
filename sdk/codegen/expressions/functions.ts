import { ExpressionError } from './errors.ts';
import type { Signature } from './signature.ts';
import { formatTime } from './time/format.ts';
import { RFC_3339 } from './time/layout.ts';
import { Timestamp } from './time/timestamp.ts';
import type { Value } from './values.ts';

/** All that an expression learns from outside its input. A workflow passes its deterministic sources. */
export interface Surroundings {
  /** Milliseconds since 1970. */
  now(): number;
  /** At least 0 and less than 1. */
  random(): number;
  uuid(): string;
}

interface BuiltIn extends Signature {
  apply(surroundings: Surroundings, ...args: Value[]): Value;
}

const BASE_62 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const NANOID_ALPHABET = `_-${BASE_62}`;
const KSUID_EPOCH_SECONDS = 1_400_000_000;

// How often each draws from `random` is part of a workflow's history: a change would break replay.
export const FUNCTIONS: ReadonlyMap<string, BuiltIn> = new Map<string, BuiltIn>([
  ['ksuid', { apply: ksuid }],
  ['nanoid', { apply: nanoid }],
  ['now', { apply: now }],
  ['throw', { parameters: [{ name: 'why', kind: 'string' }], apply: fail }],
  ['uuid_v4', { apply: (surroundings) => surroundings.uuid() }],
]);

/** Four bytes of seconds and sixteen random ones, so that the ids sort by time. */
function ksuid(surroundings: Surroundings): string {
  const seconds = Math.floor(surroundings.now() / 1000) - KSUID_EPOCH_SECONDS;
  let rest = BigInt.asUintN(32, BigInt(seconds));
  for (let count = 0; count < 16; count++) rest = rest * 256n + BigInt(Math.floor(surroundings.random() * 256));
  let id = '';
  for (; id.length < 27; rest /= 62n) id = BASE_62.charAt(Number(rest % 62n)) + id;
  return id;
}

function nanoid(surroundings: Surroundings): string {
  let id = '';
  while (id.length < 21) id += NANOID_ALPHABET[Math.floor(surroundings.random() * NANOID_ALPHABET.length)];
  return id;
}

function now(surroundings: Surroundings): string {
  const nowMs = Math.floor(surroundings.now());
  const seconds = Math.floor(nowMs / 1000);
  return formatTime(new Timestamp(seconds, (nowMs - seconds * 1000) * 1e6), RFC_3339);
}

function fail(_surroundings: Surroundings, why: string): never {
  throw new ExpressionError(why);
}
