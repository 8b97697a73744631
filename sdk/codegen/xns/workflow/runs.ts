// Handles on workflows in another namespace.
import { GetWorkflowRequestSchema } from '../../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import type { ParentClosePolicy } from '../../../workflow/index.ts';
import type { Workflow } from '../../common/service.ts';
import type { XnsDefaults } from '../../common/spec.ts';
import type { WorkflowTarget } from '../../common/types.ts';
import { getType } from '../names.ts';
import { writeClosePolicy } from '../wire-options.ts';
import { type Caller, requireTarget } from './caller.ts';
import { handlerCalls } from './handlers.ts';
import { callOptions } from './options.ts';
import type { XnsGetOptions, XnsRun } from './types.ts';

export type Control = Pick<XnsRun<unknown>, 'result' | 'cancel'>;

/** Adds a member for each of the workflow's handlers. */
export function typedRun(
  caller: Caller,
  workflow: Workflow,
  target: WorkflowTarget,
  control: Control,
): XnsRun<unknown> {
  const execution = requireTarget(target);
  const handlers = handlerCalls(caller, workflow).map(([member, call]) => [
    member,
    (...args: unknown[]) => call(execution, ...args),
  ]);
  return { ...execution, ...control, ...Object.fromEntries(handlers) };
}

/** For a run that no activity is waiting for. Each of the two makes a call of its own. */
export function controlById(
  caller: Caller,
  workflow: Workflow,
  target: WorkflowTarget,
  given: XnsGetOptions,
  defaults: XnsDefaults | undefined = workflow.spec.xns,
): Control {
  const execution = requireTarget(target);
  const options = callOptions(defaults, given, '24 hours');
  const fields = { ...execution, parentClosePolicy: writeClosePolicy(closePolicyOf(workflow, defaults, given)) };
  const request = {
    activityType: getType(workflow),
    schema: GetWorkflowRequestSchema,
    fields,
    method: workflow,
    options,
  };
  let waiting: Promise<unknown> | undefined;
  return {
    async result() {
      // A wait that was cancelled or timed out says nothing of the workflow, so the next one begins afresh.
      waiting ??= caller.send(request).catch((error: unknown) => {
        waiting = undefined;
        throw error;
      });
      return waiting;
    },
    cancel: () => caller.cancel(execution, { activity: { taskQueue: options.activity.taskQueue } }),
  };
}

export function closePolicyOf(
  workflow: Workflow,
  defaults: XnsDefaults | undefined,
  given: XnsGetOptions,
): ParentClosePolicy {
  return given.parentClosePolicy ?? defaults?.parentClosePolicy ?? workflow.spec.options?.parentClosePolicy;
}
