// Checks shared by requests and commands. Each throws INVALID_ARGUMENT with the field's name.
import type { Codec } from '../../proto/codec.ts';
import { type Duration, type Failure, Memo, Payloads, type Priority } from '../../proto/generated/api.ts';
import { durationToMs } from '../../proto/time.ts';
import { invalidArgument, quote } from './errors.ts';
import { isUuid } from './ids.ts';
import { FIXED_LIMITS, type Limits, limitFlag } from './limits.ts';

/** Protobuf's own bound, 10,000 years. */
export const LONGEST_DURATION_MS = 315_576_000_000_000;

export function required<T>(field: string, value: T | undefined): T {
  if (value === undefined) throw invalidArgument(`${field} is not set.`);
  return value;
}

export function optionalId(field: string, value: string, limits: Limits): string {
  // No UTF-16 unit takes more than three bytes, so most ids need no counting.
  if (value.length * 3 <= limits.idBytes) return value;
  const bytes = Buffer.byteLength(value);
  if (bytes <= limits.idBytes) return value;
  throw invalidArgument(
    `${field} ${quote(value)} is ${bytes} bytes long, over the limit of ${limits.idBytes}. ` +
      `Shorten it, or raise ${limitFlag('idBytes')} on the server.`,
  );
}

export function requiredId(field: string, value: string | undefined, limits: Limits): string {
  if (!value) throw invalidArgument(`${field} is not set.`);
  return optionalId(field, value, limits);
}

export function optionalRunId(field: string, value: string): string {
  if (value === '' || isUuid(value)) return value.toLowerCase();
  throw invalidArgument(`${field} ${quote(value)} is not a UUID. Pass a run id, or leave it out for the current run.`);
}

/** Returns milliseconds, 0 if the duration is not set. */
export function optionalDuration(field: string, duration: Duration | undefined): number {
  if (duration === undefined) return 0;
  const ms = durationToMs(duration);
  if (duration.seconds < 0 || duration.nanos < 0) {
    throw invalidArgument(`${field} is ${ms / 1000} s, but cannot be negative.`);
  }
  return Math.min(ms, LONGEST_DURATION_MS);
}

export function knownEnum<T extends number>(field: string, value: T, names: Record<number, string>): T {
  if (names[value] === undefined) throw invalidArgument(`${field} is ${value}, which is not one of its values.`);
  return value;
}

export function checkPriority(priority: Priority | undefined): void {
  if (priority === undefined) return;
  const { priorityKey, fairnessKey, fairnessWeight } = priority;
  if (priorityKey < 0) throw invalidArgument(`priority.priority_key is ${priorityKey}, but cannot be negative.`);
  if (!(fairnessWeight >= 0)) {
    throw invalidArgument(`priority.fairness_weight is ${fairnessWeight}, but must be a number, 0 or more.`);
  }
  if (Buffer.byteLength(fairnessKey) > FIXED_LIMITS.fairnessKeyBytes) {
    throw invalidArgument(
      `priority.fairness_key ${quote(fairnessKey)} is over ${FIXED_LIMITS.fairnessKeyBytes} bytes long. Shorten it.`,
    );
  }
}

export function checkSize(field: string, bytes: number, limit: 'payloadBytes' | 'memoBytes', limits: Limits): void {
  if (bytes <= limits[limit]) return;
  throw invalidArgument(
    `${field} is ${bytes} bytes, over the limit of ${limits[limit]}. ` +
      `Store the data elsewhere and pass a reference, or raise ${limitFlag(limit)} on the server.`,
  );
}

export function encodedSize<T>(codec: Codec<T>, message: T | undefined): number {
  return message === undefined ? 0 : codec.encode(message as never).length;
}

export function checkPayloads(field: string, payloads: Payloads | undefined, limits: Limits): void {
  checkSize(field, encodedSize(Payloads, payloads), 'payloadBytes', limits);
}

export function checkMemo(field: string, memo: Memo | undefined, limits: Limits): void {
  checkSize(field, encodedSize(Memo, memo), 'memoBytes', limits);
}

/** Drops the innermost causes of a failure so deep that a history holding it could not be decoded. */
export function boundFailure(failure: Failure | undefined): Failure | undefined {
  let innermost = failure;
  for (let depth = 1; depth < FIXED_LIMITS.failureDepth && innermost !== undefined; depth++)
    innermost = innermost.cause;
  if (innermost?.cause !== undefined) Object.assign(innermost, { cause: undefined });
  return failure;
}
