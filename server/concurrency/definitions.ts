// The rules for a namespace's concurrency limits.
import { ConcurrencyLimitRecord, type NamespaceRecord } from '../../proto/generated/records.ts';
import { failedPrecondition, invalidArgument, notFound, quote } from '../common/errors.ts';
import { FIXED_LIMITS } from '../common/limits.ts';
import { suggestName } from '../common/nearest-name.ts';

export function findLimit(namespace: NamespaceRecord, name: string): ConcurrencyLimitRecord | undefined {
  return namespace.concurrencyLimits.find((limit) => limit.name === name);
}

export function requireLimit(namespace: NamespaceRecord, name: string): ConcurrencyLimitRecord {
  const limit = findLimit(namespace, name);
  if (limit !== undefined) return limit;
  const names = namespace.concurrencyLimits.map((each) => each.name);
  const remedy = suggestName(name, names) ?? 'List the limits to see their names.';
  throw notFound(`There is no concurrency limit ${quote(name)} in ${quote(namespace.name)}. ${remedy}`);
}

/** Adds the limit, or puts it in the place of the one with its id. */
export function withLimit(namespace: NamespaceRecord, limit: ConcurrencyLimitRecord): NamespaceRecord {
  const others = withoutLimit(namespace, limit).concurrencyLimits;
  checkLimit(limit);
  // With two limits on one task, two tasks could each hold the slot that the other waits for.
  const rival = others.find((other) => overlap(limit, other));
  if (rival !== undefined) {
    throw failedPrecondition(
      `Concurrency limit ${quote(rival.name)} already covers some of what ${quote(limit.name)} would, and a task can ` +
        'be under one limit only. Narrow one of them to other types or another task queue.',
    );
  }
  if (others.length >= FIXED_LIMITS.concurrencyLimits) {
    throw failedPrecondition(
      `The namespace has ${others.length} concurrency limits, which is the most. Let one limit cover several keys.`,
    );
  }
  const concurrencyLimits = [...others, limit].sort((left, right) => (left.name < right.name ? -1 : 1));
  return { ...namespace, concurrencyLimits };
}

export function withoutLimit(namespace: NamespaceRecord, { id }: ConcurrencyLimitRecord): NamespaceRecord {
  return { ...namespace, concurrencyLimits: namespace.concurrencyLimits.filter((other) => other.id !== id) };
}

function checkLimit(limit: ConcurrencyLimitRecord): void {
  checkSlots('slots', limit.slots);
  for (const { key, slots } of limit.overrides) {
    checkSlots(`The slots of key ${quote(key)}`, slots);
    if (Buffer.byteLength(key) > FIXED_LIMITS.fairnessKeyBytes) {
      throw invalidArgument(
        `Key ${quote(key)} is over ${FIXED_LIMITS.fairnessKeyBytes} bytes long, which no key can be.`,
      );
    }
  }
  const bytes = ConcurrencyLimitRecord.encode(limit).length;
  if (bytes > FIXED_LIMITS.concurrencyLimitBytes) {
    throw invalidArgument(
      `Concurrency limit ${quote(limit.name)} would be ${bytes} bytes, over the limit of ` +
        `${FIXED_LIMITS.concurrencyLimitBytes}. Give fewer keys slots of their own.`,
    );
  }
}

function checkSlots(field: string, slots: number): void {
  if (slots >= 0 && slots <= FIXED_LIMITS.slotsPerKey) return;
  throw invalidArgument(`${field} must be from 0 to ${FIXED_LIMITS.slotsPerKey}, not ${slots}.`);
}

function overlap(left: ConcurrencyLimitRecord, right: ConcurrencyLimitRecord): boolean {
  const shareQueue = left.taskQueue === '' || right.taskQueue === '' || left.taskQueue === right.taskQueue;
  const coversAnyType = left.types.length === 0 || right.types.length === 0;
  const shareType = coversAnyType || left.types.some((type) => right.types.includes(type));
  return left.isForWorkflows === right.isForWorkflows && shareQueue && shareType;
}
