// What history says about a run. It is turned into a `WorkflowInfo` only if the code asks.
import type { Duration, HistoryEvent, WorkflowExecutionStartedEventAttributes } from '../../../proto/generated/api.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import type { Payload } from '../../common/payload.ts';
import { mapFromPayloads } from '../../common/payload-lists.ts';
import { fromWirePriority } from '../../common/priority.ts';
import { fromWireRetryPolicy } from '../../common/retry-policy.ts';
import { fromWireSearchAttributes } from '../../common/search-attributes.ts';
import type { WorkflowInfo } from '../info-types.ts';
import type { Converters } from './converters.ts';

export interface RunIdentity {
  readonly namespace: string;
  readonly workflowId: string;
  readonly runId: string;
}

type PayloadMap = Readonly<Record<string, Payload>>;
type RecordedInfo = Omit<WorkflowInfo, 'unsafe'>;

export class RunFacts implements RunIdentity {
  readonly namespace: string;
  readonly workflowId: string;
  readonly runId: string;
  readonly workflowType: string;
  readonly taskQueue: string;
  readonly start: WorkflowExecutionStartedEventAttributes;
  memo: PayloadMap | undefined;
  searchAttributes: PayloadMap | undefined;
  private readonly startTimeMs: number;
  private firstTaskTimeMs: number | undefined;
  private progress = { historyLength: 0, historySize: 0, continueAsNewSuggested: false };
  private snapshot: RecordedInfo | undefined;

  constructor(identity: RunIdentity, firstEvent: HistoryEvent) {
    const start = firstEvent.workflowExecutionStartedEventAttributes;
    if (start === undefined) throw new Error('The history does not begin with a WorkflowExecutionStarted event.');
    this.namespace = identity.namespace;
    this.workflowId = identity.workflowId;
    this.runId = identity.runId;
    this.workflowType = start.workflowType?.name ?? '';
    this.taskQueue = start.taskQueue?.name ?? '';
    this.start = start;
    this.startTimeMs = timestampToMs(firstEvent.eventTime);
    this.memo = start.memo?.fields;
    this.searchAttributes = start.searchAttributes?.indexedFields;
  }

  enterTask({ eventId, eventTime, workflowTaskStartedEventAttributes: task }: HistoryEvent): void {
    this.firstTaskTimeMs ??= timestampToMs(eventTime);
    const continueAsNewSuggested = task?.suggestContinueAsNew ?? false;
    this.progress = { historyLength: eventId, historySize: task?.historySizeBytes ?? 0, continueAsNewSuggested };
    this.snapshot = undefined;
  }

  upsert(kind: 'memo' | 'searchAttributes', changes: PayloadMap, removed: readonly string[]): void {
    const entries = Object.entries({ ...this[kind], ...changes });
    this[kind] = Object.fromEntries(entries.filter(([name]) => !removed.includes(name)));
    this.snapshot = undefined;
  }

  info(converters: Converters): RecordedInfo {
    this.snapshot ??= this.describe(converters);
    return this.snapshot;
  }

  private describe(converters: Converters): RecordedInfo {
    const { namespace, workflowId, runId, workflowType, taskQueue, start } = this;
    const { parentWorkflowExecution: parent, rootWorkflowExecution: root } = start;
    const expirationMs = timestampToMs(start.workflowExecutionExpirationTime);
    return {
      namespace,
      workflowId,
      runId,
      workflowType,
      taskQueue,
      firstExecutionRunId: start.firstExecutionRunId,
      continuedFromExecutionRunId: start.continuedExecutionRunId || undefined,
      parent: parent && {
        workflowId: parent.workflowId,
        runId: parent.runId,
        namespace: start.parentWorkflowNamespace,
      },
      root: root && { workflowId: root.workflowId, runId: root.runId },
      attempt: start.attempt,
      retryPolicy: fromWireRetryPolicy(start.retryPolicy),
      priority: fromWirePriority(start.priority),
      cronSchedule: start.cronSchedule || undefined,
      cronScheduleToScheduleInterval: start.cronSchedule ? msIfSet(start.firstWorkflowTaskBackoff) : undefined,
      lastResult: converters.toValues(start.lastCompletionResult)[0],
      lastFailure: start.continuedFailure && converters.toError(start.continuedFailure),
      startTime: new Date(this.startTimeMs),
      runStartTime: new Date(this.firstTaskTimeMs ?? this.startTimeMs),
      executionTimeoutMs: msIfSet(start.workflowExecutionTimeout),
      executionExpirationTime: expirationMs > 0 ? new Date(expirationMs) : undefined,
      runTimeoutMs: msIfSet(start.workflowRunTimeout),
      taskTimeoutMs: durationToMs(start.workflowTaskTimeout),
      memo: mapFromPayloads(converters.payload, this.memo),
      ...fromWireSearchAttributes(this.searchAttributes),
      ...this.progress,
    };
  }
}

function msIfSet(duration: Duration | undefined): number | undefined {
  return durationToMs(duration) || undefined;
}
