// An operator's request about a run's activities, applied once however often it is sent.
import type { ActivityOptions } from '../../../proto/generated/api.ts';
import {
  type ActivityChoice,
  chooseActivities,
  pauseActivities,
  type Reset,
  resetActivities,
  type Unpause,
  unpauseActivities,
} from './activity-control.ts';
import { changeOptions, type OptionsChange, optionsOf } from './activity-options.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';
import type { Workflow } from './workflow.ts';

export type ActivityAction =
  | { readonly kind: 'PauseActivity'; readonly identity: string; readonly reason: string }
  | ({ readonly kind: 'ResumeActivity' } & Unpause)
  | ({ readonly kind: 'RetryActivity' } & Reset)
  | { readonly kind: 'UpdateActivity'; readonly change: OptionsChange };

export interface ActivityRequest {
  readonly choice: ActivityChoice;
  readonly action: ActivityAction;
  /** Empty if the request has none. */
  readonly requestId: string;
}

const RECEIPT_KEYS: Readonly<Record<ActivityAction['kind'], (requestId: string) => string>> = {
  PauseActivity: receiptKey.pause,
  ResumeActivity: receiptKey.resumeActivity,
  RetryActivity: receiptKey.retryActivity,
  UpdateActivity: receiptKey.updateActivity,
};

export function activityReceiptKey({ action, requestId }: ActivityRequest): string {
  return RECEIPT_KEYS[action.kind](requestId);
}

/** Returns the options of the last activity that was chosen. To a repeat, only if that is still pending. */
export function controlActivities(
  workflow: Workflow,
  runId: string,
  request: ActivityRequest,
): ActivityOptions | undefined {
  const key = activityReceiptKey(request);
  const receipt = workflow.receipts.get(key);
  if (receipt !== undefined) return pendingOptions(workflow.currentRun(receipt.runId), receipt.eventId);
  const run = workflow.requireOpenRun(runId);
  const chosen = chooseActivities(run, request.choice);
  const { action, requestId } = request;
  if (action.kind === 'PauseActivity') {
    pauseActivities(run, chosen, { identity: action.identity, reason: action.reason, requestId });
  } else if (action.kind === 'ResumeActivity') {
    unpauseActivities(run, chosen, action);
  } else if (action.kind === 'RetryActivity') {
    resetActivities(run, chosen, action);
  } else {
    for (const activity of chosen) changeOptions(run, activity, action.change);
  }
  const eventId = chosen.at(-1)?.id ?? 0;
  workflow.receipts.put(key, { runId: run.info.runId, eventId });
  workflow.notify({ kind: 'intervention', action: action.kind });
  return pendingOptions(run, eventId);
}

function pendingOptions(run: Run | undefined, eventId: number): ActivityOptions | undefined {
  const activity = run?.activities.get(eventId);
  return activity && optionsOf(activity);
}
