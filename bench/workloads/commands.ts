// The commands that the workloads' workers give.
import type { Init } from '../../proto/codec.ts';
import { type Command, CommandType, type Payloads, TaskQueueKind } from '../../proto/generated/api.ts';
import { toPayloads } from './payloads.ts';
import type { RunStart } from './workload.ts';

export function scheduleActivity(
  activityId: string,
  taskQueue: string,
  input: Init<Payloads> | undefined,
): Init<Command> {
  return {
    commandType: CommandType.ScheduleActivityTask,
    scheduleActivityTaskCommandAttributes: {
      activityId,
      activityType: { name: 'charge' },
      taskQueue: { name: taskQueue, kind: TaskQueueKind.Normal },
      input,
      startToCloseTimeout: { seconds: 30 },
    },
  };
}

export function startChild({ workflowId, workflowType, taskQueue, input }: RunStart): Init<Command> {
  return {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId,
      workflowType: { name: workflowType },
      taskQueue: { name: taskQueue, kind: TaskQueueKind.Normal },
      input: toPayloads(input),
    },
  };
}

export function completeWorkflow(result: Init<Payloads> | undefined): Init<Command> {
  return { commandType: CommandType.CompleteWorkflowExecution, completeWorkflowExecutionCommandAttributes: { result } };
}
