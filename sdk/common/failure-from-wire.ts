import { fromWireDuration } from './duration.ts';
import { fromWireFailureCategory, fromWireRetryState, fromWireTimeoutType } from './failure-enums.ts';
import {
  ActivityFailure,
  ApplicationFailure,
  CancelledFailure,
  ChildWorkflowFailure,
  type ProtoFailure,
  ServerFailure,
  TemporalFailure,
  TerminatedFailure,
  TimeoutFailure,
} from './failures.ts';
import type { PayloadConverter } from './payload-converter.ts';
import { arrayFromPayloads, fromPayloadsAtIndex } from './payload-lists.ts';

/**
 * The error of the class that a failure stands for. Absent fields read as the wire's defaults, so that a workflow
 * sees the same error whether the failure was just made or comes from its history.
 */
export function errorOfKind(
  failure: ProtoFailure,
  message: string,
  cause: Error | undefined,
  converter: PayloadConverter,
): TemporalFailure {
  if (failure.applicationFailureInfo) {
    const info = failure.applicationFailureInfo;
    return ApplicationFailure.create({
      message,
      cause,
      type: info.type ?? '',
      nonRetryable: info.nonRetryable ?? false,
      details: arrayFromPayloads(converter, info.details?.payloads),
      nextRetryDelay: fromWireDuration(info.nextRetryDelay),
      category: fromWireFailureCategory(info.category),
    });
  }
  if (failure.activityFailureInfo) {
    const { activityType, activityId = '', retryState, identity = '' } = failure.activityFailureInfo;
    const type = activityType?.name ?? '';
    return new ActivityFailure(message, type, activityId, fromWireRetryState(retryState), identity, cause);
  }
  if (failure.childWorkflowExecutionFailureInfo) {
    const { namespace = '', workflowExecution, workflowType, retryState } = failure.childWorkflowExecutionFailureInfo;
    const execution = { workflowId: workflowExecution?.workflowId ?? '', runId: workflowExecution?.runId ?? '' };
    const type = workflowType?.name ?? '';
    return new ChildWorkflowFailure(namespace, execution, type, fromWireRetryState(retryState), cause);
  }
  if (failure.timeoutFailureInfo) {
    const { lastHeartbeatDetails, timeoutType } = failure.timeoutFailureInfo;
    const details = fromPayloadsAtIndex(converter, 0, lastHeartbeatDetails?.payloads);
    return new TimeoutFailure(message, details, fromWireTimeoutType(timeoutType));
  }
  if (failure.canceledFailureInfo) {
    const details = arrayFromPayloads(converter, failure.canceledFailureInfo.details?.payloads);
    return new CancelledFailure(message, details, cause);
  }
  if (failure.resetWorkflowFailureInfo) {
    const details = arrayFromPayloads(converter, failure.resetWorkflowFailureInfo.lastHeartbeatDetails?.payloads);
    return ApplicationFailure.create({ message, cause, type: 'ResetWorkflow', details });
  }
  if (failure.serverFailureInfo) {
    return new ServerFailure(message, failure.serverFailureInfo.nonRetryable ?? false, cause);
  }
  return failure.terminatedFailureInfo ? new TerminatedFailure(message, cause) : new TemporalFailure(message, cause);
}
