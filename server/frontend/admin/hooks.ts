// Completion hooks in the admin API: naming one, showing them, and sending them again.
import type { Init } from '../../../proto/codec.ts';
import type { CompletionHook, RunRef } from '../../../proto/generated/admin.ts';
import {
  CallbackState,
  HistoryEvent,
  type NewWorkflowExecutionInfo,
  type WorkflowCallbackInfo,
} from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import { HOOK_ATTRIBUTE } from '../../common/search-attributes.ts';
import { findAnyTarget } from '../targets.ts';
import type { AdminHandlers } from './backend.ts';
import { toPayload } from './inputs.ts';
import { readCloseEvent } from './outcomes.ts';
import { runOf } from './runs.ts';

const STATE_NAMES: Partial<Record<CallbackState, string>> = {
  [CallbackState.Scheduled]: 'Sending',
  [CallbackState.BackingOff]: 'BackingOff',
  [CallbackState.Succeeded]: 'Delivered',
  [CallbackState.Failed]: 'GaveUp',
};

export const hookHandlers = {
  async ResendHooks(backend, request) {
    const { services, namespace } = backend;
    const described = await backend.call('DescribeWorkflowExecution', { execution: runOf(request) });
    if (!described.callbacks.some(({ state }) => state === CallbackState.Failed)) return {};
    const execution = described.workflowExecutionInfo?.execution as RunRef;
    const { ref, runId } = await findAnyTarget(services, namespace, execution);
    const closeEvent = HistoryEvent.encode(await readCloseEvent(backend, execution));
    return { urls: await services.hooks.resend(ref, runId, closeEvent) };
  },
} satisfies Partial<AdminHandlers>;

/** Adds a start's `completion_hook` as the search attribute that Temporal's API takes it in. */
export function withHook(workflow: Init<NewWorkflowExecutionInfo>, url: string): Init<NewWorkflowExecutionInfo> {
  if (url === '') return workflow;
  const others = workflow.searchAttributes?.indexedFields ?? {};
  if (HOOK_ATTRIBUTE in others) {
    throw invalidArgument(`Set either completion_hook or the search attribute ${HOOK_ATTRIBUTE}, not both.`);
  }
  const indexedFields = { ...others, [HOOK_ATTRIBUTE]: toPayload(JSON.stringify(url)) };
  return { ...workflow, searchAttributes: { indexedFields } };
}

export function showHook(info: WorkflowCallbackInfo, isRunOpen: boolean): Init<CompletionHook> {
  return {
    url: info.callback?.nexus?.url,
    state: STATE_NAMES[info.state] ?? (isRunOpen ? 'Waiting' : 'PassedOn'),
    attempts: info.attempt,
    lastAttemptTime: info.lastAttemptCompleteTime,
    lastError: info.lastAttemptFailure?.message,
    nextAttemptTime: info.nextAttemptScheduleTime,
  };
}
