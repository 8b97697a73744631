import type { SignalDefinition } from '../common/definitions.ts';
import { composeInterceptors } from '../common/interceptors.ts';
import { cancelExternal, signalExternal } from '../core/external.ts';
import { CancellationScope, NOTICE } from './cancellation-scope.ts';
import type { SignalWorkflowInput } from './interceptors.ts';
import { patched } from './patches.ts';
import { currentRun, writableRun } from './runtime/frames.ts';
import { Wait, waitInScope } from './runtime/wait.ts';

/** Temporal's SDK records this patch whenever the scope of a `cancel` is cancelled, so its histories need it here. */
const CANCEL_HEEDS_SCOPE = '__temporal_internal_connect_external_handle_cancel_to_scope';

export interface ExternalWorkflowHandle {
  readonly workflowId: string;
  readonly runId?: string;
  /** Resolves once the signal is in the other workflow's history. */
  signal<Args extends unknown[] = unknown[], Name extends string = string>(
    definition: SignalDefinition<Args, Name> | string,
    ...args: NoInfer<Args>
  ): Promise<void>;
  /** Resolves once the request is in the other workflow's history. */
  cancel(): Promise<void>;
}

/** A handle on any workflow of the namespace. Without a run id it means the latest run. */
export function getExternalWorkflowHandle(workflowId: string, runId?: string): ExternalWorkflowHandle {
  currentRun('getExternalWorkflowHandle');
  return {
    workflowId,
    runId,
    signal: (signal, ...args) =>
      sendSignal({ type: 'external', workflowExecution: { workflowId, runId } }, signal, args),
    cancel: () => requestCancel(workflowId, runId),
  };
}

export function sendSignal(
  target: SignalWorkflowInput['target'],
  signal: { name: string } | string,
  args: unknown[],
): Promise<void> {
  const run = writableRun('Sending a signal');
  const signalName = typeof signal === 'string' ? signal : signal.name;
  const input = { target, signalName, args, headers: {}, seq: run.nextSeq('signal') };
  return composeInterceptors(run.outbound, 'signalWorkflow', waitForDelivery)(input);
}

function waitForDelivery({ target, signalName, args, headers }: SignalWorkflowInput): Promise<void> {
  const run = currentRun('Sending a signal');
  return waitInScope(run, (wait) => {
    const attributes = {
      namespace: run.facts.namespace,
      execution: target.type === 'child' ? { workflowId: target.childWorkflowId } : target.workflowExecution,
      childWorkflowOnly: target.type === 'child',
      signalName,
      input: run.converters.toPayloads(args),
      header: { fields: headers },
    };
    return signalExternal(run.core.state, attributes, wait.origin, (ending) => wait.settle(ending));
  });
}

function requestCancel(workflowId: string, runId: string | undefined): Promise<void> {
  const run = writableRun('Cancelling a workflow');
  const wait = new Wait<void>(run);
  const scope = CancellationScope.current();
  if (scope.cancellable) {
    scope[NOTICE].listen((reason) => {
      if (patched(CANCEL_HEEDS_SCOPE)) wait.reject(reason);
    });
  }
  if (scope.consideredCancelled && patched(CANCEL_HEEDS_SCOPE)) return wait.promise;
  const reason = `Cancelled by workflow ${run.facts.workflowId}`;
  const attributes = { namespace: run.facts.namespace, workflowId, runId, reason };
  cancelExternal(run.core.state, attributes, wait.origin, (ending) => wait.settle(ending));
  return wait.promise;
}
