// A paused run's stored status stays Running, because it is open in every way that matters to ids, parents, schedules
// and retention. Only callers and lists are shown Paused.
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import type { RunState } from '../../proto/generated/records.ts';

export const OPEN_STATUSES: readonly WorkflowExecutionStatus[] = [
  WorkflowExecutionStatus.Running,
  WorkflowExecutionStatus.Paused,
];

/** A closed run keeps the pause that it ended in, so that its successor can take it over. */
export function isPaused({ pause, status }: RunState): boolean {
  return pause !== undefined && status === WorkflowExecutionStatus.Running;
}

export function shownStatus(state: RunState): WorkflowExecutionStatus {
  return isPaused(state) ? WorkflowExecutionStatus.Paused : state.status;
}
