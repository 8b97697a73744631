import type { Limits } from '../../server/common/limits.ts';

const KIB = 1024;

/** Both servers run the scenarios with these limits, low enough to reach in a few calls. The rest keep their defaults. */
export const LIMITS = {
  historySuggestEvents: 250,
  historyEvents: 400,
  historySuggestBytes: 128 * KIB,
  historyBytes: 224 * KIB,
  payloadBytes: 64 * KIB,
  memoBytes: 64 * KIB,
  bufferedBytes: 64 * KIB,
  pendingActivities: 30,
  pendingChildren: 4,
  pendingSignals: 4,
  pendingCancels: 4,
  signalsPerRun: 40,
  updatesPerRun: 20,
  updatesInFlight: 4,
  bufferedEvents: 20,
  // Or the backoff of a run that follows another would depend on how quickly that one ended.
  runSpacingMs: 0,
} as const satisfies Partial<Limits>;
