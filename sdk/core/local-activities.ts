// Local activities run in the worker while a task is held. Only their results are recorded, as markers, in the order
// in which the workflow received them; replay hands them over in that order, each in a round of its own.
import type { Init } from '../../proto/codec.ts';
import type { Failure, HistoryEvent, MarkerRecordedEventAttributes, UserMetadata } from '../../proto/generated/api.ts';
import { RetryState } from '../../proto/generated/enums.ts';
import { durationToMs, msToDuration, msToTimestamp, timestampToMs } from '../../proto/time.ts';
import type { LocalActivityOutcome, LocalActivityRequest } from '../worker/workflows/ports.ts';
import type { ActivityCancellation } from './activities.ts';
import { labels } from './labels.ts';
import { type Ending, type LocalActivityNote, localActivityMarker, readLocalActivity } from './markers.ts';
import { HistoryMismatch, type Origin } from './mismatch.ts';
import type { RunState } from './run-state.ts';

/** A request, less what the worker knows itself. */
export type LocalStart = Omit<LocalActivityRequest, 'workflowId' | 'runId' | 'workflowType' | 'firstScheduledAtMs'> & {
  readonly seq: number;
  readonly firstScheduledAtMs: number | undefined;
};

export interface LocalResult {
  readonly seq: number;
  readonly outcome: LocalActivityOutcome;
  readonly firstScheduledAtMs: number;
  readonly elapsedMs: number;
}

/** What the worker must do for the run's local activities. */
export interface LocalWork {
  readonly starts: readonly LocalStart[];
  readonly cancels: readonly number[];
}

export interface LocalPlan {
  readonly start: LocalStart;
  readonly userMetadata: Init<UserMetadata> | undefined;
  readonly cancellation: ActivityCancellation;
  readonly origin: Origin;
  readonly onEnd: (ending: Ending, backoff?: Backoff) => void;
}

/** The workflow is to sleep, and then schedule the next attempt. */
export interface Backoff {
  readonly delayMs: number;
  readonly nextAttempt: number;
  readonly firstScheduledAtMs: number | undefined;
}

interface Pending extends LocalPlan {
  readonly scheduledAtMs: number;
  /** Whether the code came to rest with it pending, which is when the worker of that time started it. */
  wasReleased: boolean;
  isRunningHere: boolean;
  isCancelled: boolean;
}

type Recorded = ReturnType<typeof readLocalActivity> & { readonly event: HistoryEvent };

export class LocalActivities {
  private readonly pending = new Map<number, Pending>();
  /** Results of the task being replayed that the code has yet to receive. */
  private readonly recorded = new Map<number, Recorded>();
  private unreleased: Pending[] = [];
  private cancels: number[] = [];

  constructor(private readonly state: RunState) {}

  get isWaiting(): boolean {
    return this.pending.size > 0;
  }

  schedule(plan: LocalPlan): void {
    const progress = { wasReleased: false, isRunningHere: false, isCancelled: false };
    const activity = { ...plan, ...progress, scheduledAtMs: this.state.nowMs };
    this.pending.set(plan.start.seq, activity);
    this.unreleased.push(activity);
  }

  cancel(seq: number): void {
    const activity = this.pending.get(seq);
    if (activity === undefined) return;
    activity.isCancelled = true;
    if (activity.isRunningHere && activity.cancellation !== 'ABANDON') this.cancels.push(seq);
    if (activity.wasReleased && activity.cancellation === 'WAIT_CANCELLATION_COMPLETED') return;
    const recorded = this.recorded.get(seq);
    if (recorded !== undefined) this.replay(recorded);
    else if (!this.state.isReplaying) this.record(activity, {}, { failure: { canceledFailureInfo: {} } });
  }

  /** Called whenever the code has come to rest. */
  release(): void {
    if (this.unreleased.length === 0) return;
    for (const activity of this.unreleased) activity.wasReleased = true;
    this.unreleased = [];
  }

  /** Includes those that a worker which died had begun. */
  takeWork(): LocalWork {
    const starts: LocalStart[] = [];
    for (const activity of this.pending.values()) {
      if (activity.isRunningHere) continue;
      activity.isRunningHere = true;
      starts.push(activity.start);
      if (activity.isCancelled) this.cancels.push(activity.start.seq);
    }
    return { starts, cancels: this.cancels.splice(0) };
  }

  finish({ seq, outcome, firstScheduledAtMs, elapsedMs }: LocalResult): void {
    const activity = this.pending.get(seq);
    if (activity === undefined) return;
    const facts = {
      attempt: outcome.attempt,
      complete_time: msToTimestamp(activity.scheduledAtMs + elapsedMs),
      backoff: outcome.kind === 'backoff' ? msToDuration(outcome.backoffMs) : null,
      original_schedule_time: msToTimestamp(firstScheduledAtMs),
    };
    this.record(
      activity,
      facts,
      outcome.kind === 'completed' ? { result: outcome.result } : { failure: outcome.failure },
    );
  }

  foresee(event: HistoryEvent, marker: MarkerRecordedEventAttributes): void {
    const recorded = { ...readLocalActivity(marker), event };
    this.recorded.set(recorded.note.seq, recorded);
  }

  /** Puts the next recorded result on the agenda. False when there is none. */
  replayNext(): boolean {
    const [next] = this.recorded.values();
    if (next !== undefined) this.replay(next);
    return next !== undefined;
  }

  private replay({ event, note, ending }: Recorded): void {
    this.recorded.delete(note.seq);
    const activity = this.pending.get(note.seq);
    if (activity?.start.activityType !== note.activity_type) {
      const attempted = activity && {
        label: labels.localActivity(activity.start.activityType, activity.start.activityId),
        origin: activity.origin,
      };
      throw new HistoryMismatch(event, labels.localActivity(note.activity_type, note.activity_id), attempted);
    }
    this.deliver(activity, note, ending);
  }

  private record(activity: Pending, facts: Partial<LocalActivityNote>, ending: Ending): void {
    const { seq, attempt, activityId, activityType } = activity.start;
    const unknown = { complete_time: null, backoff: null, original_schedule_time: null };
    const note = { seq, attempt, activity_id: activityId, activity_type: activityType, ...unknown, ...facts };
    this.state.ledger.add({ command: { ...localActivityMarker(note, ending), userMetadata: activity.userMetadata } });
    this.deliver(activity, note, ending);
  }

  private deliver(activity: Pending, note: LocalActivityNote, { result, failure }: Ending): void {
    this.pending.delete(note.seq);
    const firstScheduledAtMs = note.original_schedule_time ? timestampToMs(note.original_schedule_time) : undefined;
    const backoff = note.backoff
      ? { delayMs: durationToMs(note.backoff), nextAttempt: note.attempt + 1, firstScheduledAtMs }
      : undefined;
    if (note.complete_time) this.state.advanceTo(timestampToMs(note.complete_time));
    const ending = { result, failure: failure && asSeenByWorkflow(failure, note) };
    this.state.agenda.localResults.push(() => activity.onEnd(ending, backoff));
  }
}

/** An activity's own failure arrives bare; a timeout or cancellation arrives inside an activity failure. */
function asSeenByWorkflow(failure: Init<Failure>, note: LocalActivityNote): Init<Failure> {
  if (!failure.canceledFailureInfo && !failure.timeoutFailureInfo) return failure;
  const [message, retryState] = failure.canceledFailureInfo
    ? ['Local Activity cancelled', RetryState.CancelRequested]
    : ['Local Activity timed out', RetryState.Timeout];
  const activityFailureInfo = { activityId: note.activity_id, activityType: { name: note.activity_type }, retryState };
  return { message, cause: failure, activityFailureInfo };
}
