// A builder for each command. The last argument overrides attributes.
import type { Init } from '../../../proto/codec.ts';
import type * as api from '../../../proto/generated/api.ts';
import { CommandType } from '../../../proto/generated/api.ts';
import { failure, fields, hours, payloads } from './values.ts';
import type { Workflow } from './workflow.ts';

export type Command = Init<api.Command>;

/** Unless `taskQueue` is given, the task that sends this fills in its own queue. */
export function scheduleActivity(
  activityId: string,
  attributes: Init<api.ScheduleActivityTaskCommandAttributes> = {},
): Command {
  return {
    commandType: CommandType.ScheduleActivityTask,
    scheduleActivityTaskCommandAttributes: {
      activityId,
      activityType: { name: 'work' },
      startToCloseTimeout: hours(1),
      ...attributes,
    },
  };
}

export function cancelActivity(scheduledEventId: number): Command {
  return {
    commandType: CommandType.RequestCancelActivityTask,
    requestCancelActivityTaskCommandAttributes: { scheduledEventId },
  };
}

export function startTimer(timerId: string, startToFireTimeout: api.Duration | undefined): Command {
  return { commandType: CommandType.StartTimer, startTimerCommandAttributes: { timerId, startToFireTimeout } };
}

export function cancelTimer(timerId: string): Command {
  return { commandType: CommandType.CancelTimer, cancelTimerCommandAttributes: { timerId } };
}

export function recordMarker(markerName: string, attributes: Init<api.RecordMarkerCommandAttributes> = {}): Command {
  return { commandType: CommandType.RecordMarker, recordMarkerCommandAttributes: { markerName, ...attributes } };
}

export function upsertMemo(values: Record<string, unknown>): Command {
  return modifyProperties({ upsertedMemo: fields(values) });
}

export function modifyProperties(attributes: Init<api.ModifyWorkflowPropertiesCommandAttributes>): Command {
  return { commandType: CommandType.ModifyWorkflowProperties, modifyWorkflowPropertiesCommandAttributes: attributes };
}

export function completeWorkflow(result?: Init<api.Payloads>): Command {
  return { commandType: CommandType.CompleteWorkflowExecution, completeWorkflowExecutionCommandAttributes: { result } };
}

export function failWorkflow(cause: Init<api.Failure> = failure('broken')): Command {
  return { commandType: CommandType.FailWorkflowExecution, failWorkflowExecutionCommandAttributes: { failure: cause } };
}

export function cancelWorkflow(): Command {
  return {
    commandType: CommandType.CancelWorkflowExecution,
    cancelWorkflowExecutionCommandAttributes: { details: payloads('cleaned up') },
  };
}

export function continueAsNew(attributes: Init<api.ContinueAsNewWorkflowExecutionCommandAttributes> = {}): Command {
  return {
    commandType: CommandType.ContinueAsNewWorkflowExecution,
    continueAsNewWorkflowExecutionCommandAttributes: attributes,
  };
}

export function startChild(
  child: Workflow,
  attributes: Init<api.StartChildWorkflowExecutionCommandAttributes> = {},
): Command {
  return {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId: child.id,
      workflowType: { name: 'subflow' },
      taskQueue: child.queue,
      ...attributes,
    },
  };
}

export function signalExternal(
  target: Workflow,
  attributes: Init<api.SignalExternalWorkflowExecutionCommandAttributes> = {},
): Command {
  return {
    commandType: CommandType.SignalExternalWorkflowExecution,
    signalExternalWorkflowExecutionCommandAttributes: {
      execution: target.execution,
      signalName: 'ping',
      ...attributes,
    },
  };
}

export function cancelExternal(
  target: Workflow,
  attributes: Init<api.RequestCancelExternalWorkflowExecutionCommandAttributes> = {},
): Command {
  return {
    commandType: CommandType.RequestCancelExternalWorkflowExecution,
    requestCancelExternalWorkflowExecutionCommandAttributes: { ...target.execution, ...attributes },
  };
}

export function protocolMessage(messageId: string): Command {
  return { commandType: CommandType.ProtocolMessage, protocolMessageCommandAttributes: { messageId } };
}
