// Inside Perdure, times and durations are milliseconds. On the wire they are seconds and nanoseconds.
import type { Duration, Timestamp } from './generated/api.ts';

const LAST_TIMESTAMP_MS = Date.UTC(9999, 11, 31, 23, 59, 59);

/** An absent duration is 0, which the protocol reads as "not set". Fractions of a millisecond are kept. */
export function durationToMs(duration: Duration | undefined): number {
  return duration === undefined ? 0 : duration.seconds * 1000 + duration.nanos / 1e6;
}

export function msToDuration(ms: number): Duration {
  const seconds = Math.floor(ms / 1000);
  return { seconds, nanos: Math.min(Math.round((ms - seconds * 1000) * 1e6), 999_999_999) };
}

export function timestampToMs(timestamp: Timestamp | undefined): number {
  return durationToMs(timestamp);
}

export function msToTimestamp(ms: number): Timestamp {
  return msToDuration(Math.min(ms, LAST_TIMESTAMP_MS));
}

/** For fields where 0 stands for "never". */
export function optionalTimestamp(ms: number): Timestamp | undefined {
  return ms === 0 ? undefined : msToTimestamp(ms);
}

/** For timeouts where 0 stands for "none". SDKs show a workflow an absent timeout and a zero one differently. */
export function optionalTimeout(ms: number): Duration | undefined {
  return ms === 0 ? undefined : msToDuration(ms);
}
