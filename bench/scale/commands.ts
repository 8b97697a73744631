// The commands that the trials' workflows give.
import type { Init } from '../../proto/codec.ts';
import { type Command, CommandType, TaskQueueKind } from '../../proto/generated/api.ts';
import { msToDuration } from '../../proto/time.ts';
import { toPayloads } from '../workloads/payloads.ts';

export type Commands = Init<Command>[];

export function scheduleActivity(taskQueue: string, input: string): Init<Command> {
  return {
    commandType: CommandType.ScheduleActivityTask,
    scheduleActivityTaskCommandAttributes: {
      activityId: input,
      activityType: { name: 'process' },
      taskQueue: { name: taskQueue, kind: TaskQueueKind.Normal },
      input: toPayloads(input),
      startToCloseTimeout: { seconds: 30 },
    },
  };
}

export function recordMarker(): Init<Command> {
  return { commandType: CommandType.RecordMarker, recordMarkerCommandAttributes: { markerName: 'padding' } };
}

export function startTimer(delayMs: number): Init<Command> {
  return {
    commandType: CommandType.StartTimer,
    startTimerCommandAttributes: { timerId: '1', startToFireTimeout: msToDuration(delayMs) },
  };
}

export function completeWorkflow(result: string): Init<Command> {
  return {
    commandType: CommandType.CompleteWorkflowExecution,
    completeWorkflowExecutionCommandAttributes: { result: toPayloads(result) },
  };
}
