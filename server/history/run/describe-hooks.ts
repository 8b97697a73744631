// A run's completion hooks, as Temporal's API describes callbacks.
import type { Init } from '../../../proto/codec.ts';
import { CallbackState, type WorkflowCallbackInfo } from '../../../proto/generated/api.ts';
import { type HookCall, HookEnd } from '../../../proto/generated/records.ts';
import { msToTimestamp, optionalTimestamp } from '../../../proto/time.ts';
import { findCall, isDue } from './hook-calls.ts';
import type { RunView } from './run.ts';
import type { Workflow } from './workflow.ts';

const STATE_WITHOUT_CALL = {
  [HookEnd.None]: CallbackState.Standby,
  [HookEnd.Delivered]: CallbackState.Succeeded,
  [HookEnd.GaveUp]: CallbackState.Failed,
};

export function describeHooks(workflow: Workflow, { info, properties }: RunView): Init<WorkflowCallbackInfo>[] {
  return properties.hooks.map((stored, position) => {
    const call = findCall(workflow, { runId: info.runId, position });
    const hook = call?.hook ?? stored;
    const state = call === undefined ? STATE_WITHOUT_CALL[hook.end] : stateOf(call, workflow);
    return {
      callback: { nexus: { url: hook.url } },
      trigger: { workflowClosed: {} },
      registrationTime: msToTimestamp(hook.namedMs),
      state,
      attempt: hook.attempts,
      lastAttemptCompleteTime: optionalTimestamp(hook.lastAttemptMs),
      lastAttemptFailure: hook.lastError === '' ? undefined : { message: hook.lastError },
      nextAttemptScheduleTime: call && state === CallbackState.BackingOff ? msToTimestamp(call.dueMs) : undefined,
    };
  });
}

function stateOf(call: HookCall, workflow: Workflow): CallbackState {
  return isDue(call, workflow) ? CallbackState.Scheduled : CallbackState.BackingOff;
}
