import type { Init } from '../../proto/codec.ts';
import type {
  ActivityFailureInfo,
  Failure,
  HistoryEvent,
  ScheduleActivityTaskCommandAttributes,
  UserMetadata,
} from '../../proto/generated/api.ts';
import { CommandType, RetryState } from '../../proto/generated/enums.ts';
import { labels } from './labels.ts';
import type { Decision } from './ledger.ts';
import type { Ending } from './markers.ts';
import type { Origin } from './mismatch.ts';
import type { OnEnd, RunState } from './run-state.ts';

export type ActivityCancellation = 'TRY_CANCEL' | 'WAIT_CANCELLATION_COMPLETED' | 'ABANDON';

export interface ActivityPlan {
  readonly attributes: Init<ScheduleActivityTaskCommandAttributes>;
  readonly userMetadata: Init<UserMetadata> | undefined;
  readonly cancellation: ActivityCancellation;
  readonly origin: Origin;
}

export class Activity {
  /** Dropped once recorded, so that a waiting run does not hold the arguments. */
  private schedule: Decision | undefined;
  private scheduledEventId = 0;
  private hasEnded = false;
  private readonly activityId: string;
  private readonly activityType: string;
  private readonly cancellation: ActivityCancellation;
  private readonly origin: Origin;

  constructor(
    private readonly state: RunState,
    { attributes, userMetadata, cancellation, origin }: ActivityPlan,
    private readonly onEnd: OnEnd,
  ) {
    this.activityId = attributes.activityId ?? '';
    this.activityType = attributes.activityType?.name ?? '';
    this.cancellation = cancellation;
    this.origin = origin;
    this.schedule = state.ledger.add({
      label: labels.activity(this.activityType, this.activityId),
      origin,
      command: {
        commandType: CommandType.ScheduleActivityTask,
        userMetadata,
        scheduleActivityTaskCommandAttributes: attributes,
      },
      onRecorded: this.onScheduled.bind(this),
    });
  }

  cancel(): void {
    if (this.hasEnded) return;
    const { ledger } = this.state;
    const neverBegan = this.schedule !== undefined && ledger.withdraw(this.schedule);
    if (!neverBegan && this.cancellation !== 'ABANDON') {
      const { scheduledEventId, origin } = this;
      const command = {
        commandType: CommandType.RequestCancelActivityTask,
        requestCancelActivityTaskCommandAttributes: { scheduledEventId },
      };
      ledger.add({ label: labels.activityCancel(scheduledEventId), origin, command });
      if (this.cancellation === 'WAIT_CANCELLATION_COMPLETED') return;
    }
    this.end(this.cancelled({}));
  }

  private onScheduled({ eventId }: HistoryEvent): void {
    this.schedule = undefined;
    this.scheduledEventId = eventId;
    this.state.followers.set(eventId, (event) => this.end(this.endingOf(event)));
  }

  private end(ending: Ending): void {
    this.hasEnded = true;
    this.state.followers.delete(this.scheduledEventId);
    this.state.agenda.results.push(() => this.onEnd(ending));
  }

  private endingOf(event: HistoryEvent): Ending {
    const { activityTaskFailedEventAttributes: failed, activityTaskTimedOutEventAttributes: timedOut } = event;
    if (failed) return this.failure('Activity task failed', failed.failure, failed);
    if (timedOut) return this.failure('Activity task timed out', timedOut.failure, timedOut);
    if (event.activityTaskCanceledEventAttributes) return this.cancelled(event.activityTaskCanceledEventAttributes);
    return { result: event.activityTaskCompletedEventAttributes?.result?.payloads[0] };
  }

  private cancelled(facts: Init<HistoryEvent['activityTaskCanceledEventAttributes']> & object): Ending {
    const cause = { message: 'Activity cancelled', canceledFailureInfo: { details: facts.details } };
    const { identity, startedEventId } = facts;
    return this.failure('Activity cancelled', cause, {
      identity,
      startedEventId,
      retryState: RetryState.CancelRequested,
    });
  }

  private failure(message: string, cause: Init<Failure> | undefined, facts: Init<ActivityFailureInfo>): Ending {
    const { activityId, scheduledEventId } = this;
    const { identity, startedEventId, retryState } = facts;
    const activityType = { name: this.activityType };
    const activityFailureInfo = { activityId, activityType, scheduledEventId, startedEventId, identity, retryState };
    return { failure: { message, cause, activityFailureInfo } };
  }
}
