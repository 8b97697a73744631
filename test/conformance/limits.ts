import type { Limits } from '../../server/common/limits.ts';

/** Both servers run the scenarios with these limits, low enough to reach in a few calls. The rest keep their defaults. */
export const LIMITS = {
  historySuggestEvents: 250,
  historyEvents: 400,
  historyBytes: 7 * 1024 * 1024,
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
