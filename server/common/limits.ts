const KIB = 1024;
const MIB = 1024 * KIB;

/** Every limit that an operator can change. `perdure` has a flag and a variable for each. */
export const LIMIT_DEFINITIONS = {
  idBytes: { default: 1000, meaning: 'length of an id, a type name, a queue name or an identity' },
  payloadBytes: { default: 2 * MIB, meaning: 'payloads of one call or command' },
  memoBytes: { default: 2 * MIB, meaning: "a run's memo" },
  messageBytes: { default: 4 * MIB, meaning: 'one gRPC request, after decompression' },
  messageFields: { default: 500_000, meaning: 'fields and list elements in one request, at any depth' },
  requestMemoryBytes: { default: 256 * MIB, meaning: 'estimated memory for large requests in progress' },
  historySuggestEvents: { default: 4096, meaning: 'events at which continue-as-new is suggested' },
  historySuggestBytes: { default: 4 * MIB, meaning: 'history size at which continue-as-new is suggested' },
  historyWarnEvents: { default: 10_000, meaning: 'a warning is logged at every multiple of this many events' },
  historyWarnBytes: { default: 10 * MIB, meaning: 'a warning is logged at every multiple of this history size' },
  historyEvents: { default: 51_200, meaning: 'events past which a run is terminated' },
  historyBytes: { default: 50 * MIB, meaning: 'history size past which a run is terminated' },
  pendingActivities: { default: 2000, meaning: 'activities that a run waits for at once' },
  pendingChildren: { default: 2000, meaning: 'children that a run waits for at once' },
  pendingSignals: { default: 2000, meaning: 'signals that a run has on their way to others' },
  pendingCancels: { default: 2000, meaning: 'cancellations that a run has on their way to others' },
  signalsPerRun: { default: 10_000, meaning: 'signals that one run receives' },
  updatesPerRun: { default: 2000, meaning: 'updates that one run accepts' },
  updatesInFlight: { default: 10, meaning: 'updates of one run that have not completed' },
  bufferedEvents: { default: 100, meaning: 'events that wait for a held workflow task before it is failed' },
  bufferedBytes: { default: 2 * MIB, meaning: 'size of the events that wait for a held workflow task' },
  runSpacingMs: { default: 1000, meaning: 'least time between the beginnings of two runs of one chain' },
  hookAttempts: { default: 36, meaning: 'attempts after which a completion hook gives up' },
  hookTimeoutMs: { default: 10_000, meaning: 'wait for the receiver of a completion hook to answer' },
  pendingStarts: { default: 2000, meaning: 'starts that wait for Postgres at once' },
  callsPerConnection: { default: 20_000, meaning: 'calls that one connection has open at once' },
  pollsPerConnection: { default: 5000, meaning: 'polls for tasks that one connection has open at once' },
  namespaceCallsPerSecond: { default: 50_000, meaning: 'calls that one node takes for one namespace in a second' },
  busyPercent: { default: 75, meaning: "share of the server's core above which new starts yield to a long backlog" },
  databaseTimeoutMs: { default: 20_000, meaning: 'wait for an answer from Postgres before its connection is dropped' },
  leaseMs: { default: 6000, meaning: "silence after which a node's work is given to the others" },
  listTimeoutMs: { default: 10_000, meaning: 'time that Postgres may spend on one list or count' },
  leastRetentionMs: { default: 3_600_000, meaning: 'the shortest retention that a namespace may ask for' },
  cacheBytes: { default: 64 * MIB, meaning: 'estimated memory for cached workflows' },
} as const;

/** The limits on what users send that have no flag. docs/limits.md says what each means. */
export const FIXED_LIMITS = {
  /** Where the decoders of protobuf stop, ours and the SDKs' alike. */
  messageDepth: 100,
  /** Protobuf decoders stop at 100 levels, and an event inside a reply adds some of its own. */
  failureDepth: 64,
  /** Anyone may ask about health, and these requests hold no more than a name. */
  probeBytes: KIB,
  fairnessKeyBytes: 64,
  links: 10,
  filterCharacters: 65_536,
  filterDepth: 32,
  filterTests: 256,
  filterKeys: 5,
  countGroups: 1000,
  attributesPerRun: 100,
  /** An entry of a b-tree holds about 2,700 bytes. */
  attributeBytes: 2 * KIB,
  attributesBytes: 40 * KIB,
  /** These only keep the namespace's record, which is held in memory, from growing without end. */
  attributesPerNamespace: 10_000,
  attributeNameBytes: 255,
  namespaceInfoBytes: 32 * KIB,
  scheduleSpecBytes: 64 * KIB,
  scheduleNotesBytes: 4 * KIB,
  concurrencyLimits: 100,
  concurrencyLimitBytes: 64 * KIB,
  /** The holders of one key's slots are read and written together. */
  slotsPerKey: 1000,
  backfills: 100,
  batchExecutions: 1000,
  unfinishedBatches: 100,
  /** A level of JSON is up to three of protobuf, whose decoders commonly stop at 100. */
  jsonValueDepth: 30,
  jsonValueTokens: 100_000,
  cronCharacters: 1000,
  hooksPerWorkflow: 8,
  pendingHookCalls: 100,
  hookOutcomeBytes: 64 * KIB,
} as const;

export type Limits = { readonly [Name in keyof typeof LIMIT_DEFINITIONS]: number };

export const DEFAULT_LIMITS = Object.fromEntries(
  Object.entries(LIMIT_DEFINITIONS).map(([name, definition]) => [name, definition.default]),
) as Limits;

/** The flag that sets a limit: `--limit-payload-bytes` for `payloadBytes`. */
export function limitFlag(name: keyof Limits): string {
  return `--limit-${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
