import {
  type CancelWorkflowExecutionCommandAttributes,
  type CompleteWorkflowExecutionCommandAttributes,
  ContinueAsNewInitiator,
  type ContinueAsNewWorkflowExecutionCommandAttributes,
  EventType,
  Failure,
  type FailWorkflowExecutionCommandAttributes,
  WorkflowExecutionStatus,
} from '../../../proto/generated/api.ts';
import { msToDuration } from '../../../proto/time.ts';
import {
  boundFailure,
  checkPayloads,
  checkSize,
  encodedSize,
  optionalDuration,
  required,
} from '../../common/validation.ts';
import { closeRun } from './close.ts';
import type { CommandContext } from './command-context.ts';
import type { NewEvent } from './events.ts';
import { withOwnHooksOnly } from './hooks.ts';
import { decideSequel, type Successor, spaceOut, startSuccessor } from './repeat.ts';
import { checkPlan, planFields } from './run-plan.ts';

function close(context: CommandContext, status: WorkflowExecutionStatus, event: NewEvent, successor?: Successor): void {
  const { userMetadata, eventGroupMarkers } = context.command;
  closeRun(
    context.run,
    status,
    { userMetadata, eventGroupMarkers, ...event },
    { hasSuccessor: successor !== undefined },
  );
  startSuccessor(context.run, successor);
}

export function completeRun(context: CommandContext, { result }: CompleteWorkflowExecutionCommandAttributes): void {
  const { run, completedEventId } = context;
  checkPayloads('result', result, run.context.limits);
  const { successor } = decideSequel(run, { result });
  const event = {
    eventType: EventType.WorkflowExecutionCompleted,
    workflowExecutionCompletedEventAttributes: {
      result,
      workflowTaskCompletedEventId: completedEventId,
      newExecutionRunId: successor?.origin.runId,
    },
  };
  close(context, WorkflowExecutionStatus.Completed, event, successor);
}

export function failRun(context: CommandContext, attributes: FailWorkflowExecutionCommandAttributes): void {
  const { run, completedEventId } = context;
  const failure = required('failure', boundFailure(attributes.failure));
  checkSize('failure', encodedSize(Failure, failure), 'payloadBytes', run.context.limits);
  const { retryState, successor } = decideSequel(run, { failure });
  const event = {
    eventType: EventType.WorkflowExecutionFailed,
    workflowExecutionFailedEventAttributes: {
      failure,
      retryState,
      workflowTaskCompletedEventId: completedEventId,
      newExecutionRunId: successor?.origin.runId,
    },
  };
  close(context, WorkflowExecutionStatus.Failed, event, successor);
}

export function cancelRun(context: CommandContext, { details }: CancelWorkflowExecutionCommandAttributes): void {
  checkPayloads('details', details, context.run.context.limits);
  close(context, WorkflowExecutionStatus.Canceled, {
    eventType: EventType.WorkflowExecutionCanceled,
    workflowExecutionCanceledEventAttributes: { details, workflowTaskCompletedEventId: context.completedEventId },
  });
}

export function continueAsNew(context: CommandContext, command: ContinueAsNewWorkflowExecutionCommandAttributes): void {
  const { run, completedEventId } = context;
  const { initiator, lastCompletionResult, inheritBuildId } = command;
  const plan = checkPlan(command, withOwnHooksOnly(run), run.info);
  const backoffMs = optionalDuration('backoff_start_interval', command.backoffStartInterval);
  const failure = boundFailure(command.failure);
  const origin = {
    runId: run.context.newId(),
    previous: run.info,
    delayMs: spaceOut(run, backoffMs),
    initiator: initiator || ContinueAsNewInitiator.Workflow,
    continuedFailure: failure,
    lastCompletionResult,
  };
  const { workflowType, taskQueue, input, header, memo, searchAttributes, workflowRunTimeout, workflowTaskTimeout } =
    planFields(plan);
  const event = {
    eventType: EventType.WorkflowExecutionContinuedAsNew,
    workflowExecutionContinuedAsNewEventAttributes: {
      newExecutionRunId: origin.runId,
      workflowTaskCompletedEventId: completedEventId,
      backoffStartInterval: command.backoffStartInterval && msToDuration(backoffMs),
      workflowType,
      taskQueue,
      input,
      header,
      memo,
      searchAttributes,
      workflowRunTimeout,
      workflowTaskTimeout,
      initiator,
      failure,
      lastCompletionResult,
      inheritBuildId,
    },
  };
  close(context, WorkflowExecutionStatus.ContinuedAsNew, event, { plan, origin });
}
