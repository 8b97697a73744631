// Other workflows of the namespace: children, and any workflow by its id.
import {
  type ChildWorkflowHandle,
  type ChildWorkflowOptions,
  executeChild,
  getExternalWorkflowHandle,
  startChild,
  type Workflow as UntypedWorkflow,
} from '../../workflow/index.ts';
import { byKey, type Members, memberNames } from '../common/members.ts';
import { workflowOptions } from '../common/options.ts';
import type { Handler, Service, Workflow } from '../common/service.ts';
import { readTarget, type WorkflowTarget } from '../common/types.ts';
import { IN_WORKFLOW } from './place.ts';
import type { ChildRun, ExternalRun } from './types.ts';

type Child = ChildWorkflowHandle<UntypedWorkflow>;

export function childMembers(workflow: Workflow): Members {
  const { key, name, output } = workflow;
  return {
    [key]: async (...args: unknown[]) => output.decode(await executeChild(name, childOptions(workflow, args))),
    [memberNames.start(key)]: async (...args: unknown[]) =>
      typedChild(workflow, await startChild(name, childOptions(workflow, args))),
    [memberNames.get(key)]: (handle: Child) => typedChild(workflow, handle),
  };
}

export function externalRun(service: Service, target: WorkflowTarget): ExternalRun {
  const { workflowId, runId } = readTarget(target);
  const handle = getExternalWorkflowHandle(workflowId, runId);
  return { workflowId, runId, cancel: () => handle.cancel(), ...senders(service.signals, handle) };
}

function childOptions(workflow: Workflow, args: readonly unknown[]): ChildWorkflowOptions & { args: unknown[] } {
  const [request, given] = workflow.input.take(args);
  const { workflowIdConflictPolicy, ...options } = workflowOptions(
    workflow,
    request,
    given as ChildWorkflowOptions | undefined,
    IN_WORKFLOW,
  );
  // A schema without wait_for_cancellation means not to wait, which is not the SDK's default.
  return { cancellationType: 'TRY_CANCEL', args: workflow.input.toArguments(request), ...options };
}

function typedChild(workflow: Workflow, handle: Child): ChildRun<unknown> {
  return {
    workflowId: handle.workflowId,
    firstExecutionRunId: handle.firstExecutionRunId,
    handle,
    result: async () => workflow.output.decode(await handle.result()),
    ...senders(workflow.signals, handle),
  };
}

function senders(signals: readonly Handler[], handle: Pick<Child, 'signal'>): Members {
  return byKey(signals, ({ name, input }) => async (request: unknown) => {
    await handle.signal(name, ...input.toArguments(request));
  });
}
