import type { WorkflowHandle } from '../../client/index.ts';
import type { Workflow } from '../common/service.ts';
import { handlerCalls } from './handlers.ts';
import type { WorkflowRun } from './types.ts';

/** An untyped handle as a run of this workflow, with a member for each of its handlers. */
export function typedRun(workflow: Workflow, handle: WorkflowHandle, runId: string | undefined): WorkflowRun<unknown> {
  const handlers = handlerCalls(workflow).map(([member, call]) => [member, (...args: unknown[]) => call(handle, args)]);
  const run: WorkflowRun<unknown> = {
    workflowId: handle.workflowId,
    runId,
    handle,
    result: async () => workflow.output.decode(await handle.result()),
    cancel: async () => void (await handle.cancel()),
    terminate: async (reason) => void (await handle.terminate(reason)),
  };
  return Object.assign(run, Object.fromEntries(handlers));
}

/** The run that a handle knows of, if it came from a start. */
export function runIdOf(handle: WorkflowHandle): string | undefined {
  const { signaledRunId, firstExecutionRunId } = handle as { signaledRunId?: string; firstExecutionRunId?: string };
  return signaledRunId ?? firstExecutionRunId;
}
