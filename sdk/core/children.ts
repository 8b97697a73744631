import type { Init } from '../../proto/codec.ts';
import type {
  Failure,
  HistoryEvent,
  StartChildWorkflowExecutionCommandAttributes,
  UserMetadata,
} from '../../proto/generated/api.ts';
import {
  CommandType,
  RetryState,
  StartChildWorkflowExecutionFailedCause,
  TimeoutType,
} from '../../proto/generated/enums.ts';
import { labels } from './labels.ts';
import type { Decision } from './ledger.ts';
import type { Ending } from './markers.ts';
import type { Origin } from './mismatch.ts';
import type { OnEnd, RunState } from './run-state.ts';

export type ChildCancellation =
  'ABANDON' | 'TRY_CANCEL' | 'WAIT_CANCELLATION_REQUESTED' | 'WAIT_CANCELLATION_COMPLETED';

export interface ChildPlan {
  readonly attributes: Init<StartChildWorkflowExecutionCommandAttributes>;
  readonly userMetadata: Init<UserMetadata> | undefined;
  readonly cancellation: ChildCancellation;
  readonly origin: Origin;
}

/** `onEnd` follows `onStarted` or, when the parent stops waiting early, comes in its place. */
export interface ChildListener {
  onStarted(runId: string): void;
  onIdTaken(): void;
  onNotStarted(failure: Init<Failure>): void;
  readonly onEnd: OnEnd;
}

export class Child {
  private start: Decision | undefined;
  private initiatedEventId = 0;
  private startedEventId = 0;
  private runId = '';
  private hasEnded = false;
  private readonly namespace: string;
  private readonly workflowId: string;
  private readonly workflowType: string;
  private readonly cancellation: ChildCancellation;
  private readonly origin: Origin;

  constructor(
    private readonly state: RunState,
    { attributes, userMetadata, cancellation, origin }: ChildPlan,
    private readonly listener: ChildListener,
  ) {
    this.namespace = attributes.namespace ?? '';
    this.workflowId = attributes.workflowId ?? '';
    this.workflowType = attributes.workflowType?.name ?? '';
    this.cancellation = cancellation;
    this.origin = origin;
    this.start = state.ledger.add({
      label: labels.child(this.workflowType, this.workflowId),
      origin,
      command: {
        commandType: CommandType.StartChildWorkflowExecution,
        userMetadata,
        startChildWorkflowExecutionCommandAttributes: attributes,
      },
      onRecorded: this.onInitiated.bind(this),
    });
  }

  cancel(): void {
    if (this.hasEnded) return;
    const { ledger } = this.state;
    const failure = this.cancelled({});
    if (this.start !== undefined && ledger.withdraw(this.start)) {
      this.end(() => this.listener.onNotStarted(failure));
      return;
    }
    if (this.cancellation !== 'ABANDON') {
      const { namespace, workflowId, origin } = this;
      // No run id: the child may have continued as new or been retried, and cancelling its first run would do nothing.
      const command = {
        commandType: CommandType.RequestCancelExternalWorkflowExecution,
        requestCancelExternalWorkflowExecutionCommandAttributes: { namespace, workflowId, childWorkflowOnly: true },
      };
      ledger.add({ label: labels.workflowCancel, origin, command });
    }
    if (this.cancellation === 'ABANDON' || this.cancellation === 'TRY_CANCEL') {
      this.end(() => this.listener.onEnd({ failure }));
    }
  }

  private onInitiated({ eventId }: HistoryEvent): void {
    this.start = undefined;
    this.initiatedEventId = eventId;
    this.state.followers.set(eventId, (event) => this.follow(event));
  }

  private follow(event: HistoryEvent): void {
    const started = event.childWorkflowExecutionStartedEventAttributes;
    const refusal = event.startChildWorkflowExecutionFailedEventAttributes?.cause;
    if (started !== undefined) {
      this.startedEventId = event.eventId;
      this.runId = started.workflowExecution?.runId ?? '';
      this.state.agenda.results.push(() => this.listener.onStarted(this.runId));
    } else if (refusal === StartChildWorkflowExecutionFailedCause.WorkflowAlreadyExists) {
      this.end(() => this.listener.onIdTaken());
    } else if (refusal !== undefined) {
      const type = StartChildWorkflowExecutionFailedCause[refusal];
      const cause = { message: `The server refused the start: ${type}`, applicationFailureInfo: { type } };
      this.end(() => this.listener.onNotStarted(this.failure('could not start', cause)));
    } else {
      const ending = this.endingOf(event);
      this.end(() => this.listener.onEnd(ending));
    }
  }

  private end(job: () => void): void {
    this.hasEnded = true;
    this.state.followers.delete(this.initiatedEventId);
    this.state.agenda.results.push(job);
  }

  private endingOf(event: HistoryEvent): Ending {
    const failed = event.childWorkflowExecutionFailedEventAttributes;
    if (failed) return { failure: this.failure('failed', failed.failure, failed.retryState) };
    const timedOut = event.childWorkflowExecutionTimedOutEventAttributes;
    if (timedOut) {
      const cause = { message: 'Timed out', timeoutFailureInfo: { timeoutType: TimeoutType.StartToClose } };
      return { failure: this.failure('timed out', cause, timedOut.retryState) };
    }
    if (event.childWorkflowExecutionTerminatedEventAttributes) {
      return { failure: this.failure('terminated', { message: 'Terminated', terminatedFailureInfo: {} }) };
    }
    const cancelled = event.childWorkflowExecutionCanceledEventAttributes;
    if (cancelled) return { failure: this.cancelled({ details: cancelled.details }) };
    return { result: event.childWorkflowExecutionCompletedEventAttributes?.result?.payloads[0] };
  }

  private cancelled(canceledFailureInfo: Init<Failure['canceledFailureInfo']>): Init<Failure> {
    return this.failure('cancelled', { message: 'Cancelled', canceledFailureInfo });
  }

  private failure(how: string, cause?: Init<Failure>, retryState = RetryState.NonRetryableFailure): Init<Failure> {
    const { namespace, workflowId, runId, initiatedEventId, startedEventId } = this;
    const child = { namespace, workflowExecution: { workflowId, runId }, workflowType: { name: this.workflowType } };
    const childWorkflowExecutionFailureInfo = { ...child, initiatedEventId, startedEventId, retryState };
    return { message: `Child Workflow execution ${how}`, cause, childWorkflowExecutionFailureInfo };
  }
}
