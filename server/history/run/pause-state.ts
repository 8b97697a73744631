// What a paused run does with new work.
import { ActivityStage } from '../../../proto/generated/records.ts';
import { failedPrecondition, quote, type ServiceError } from '../../common/errors.ts';
import type { Run } from './run.ts';

/** Keeps an attempt that is due from workers until its run is resumed. It must have no backlog row. */
export function holdForResume(run: Run, taskId: number): void {
  const activity = run.activities.get(taskId);
  if (activity?.stage !== ActivityStage.Waiting) return;
  run.activities.put({ ...activity, stage: ActivityStage.BackingOff, inBacklog: false, awaitsResume: true });
}

export function refusedWhilePaused(workflowId: string, action: 'update' | 'query'): ServiceError {
  return failedPrecondition(`Workflow is paused. Resume ${quote(workflowId)}, then send the ${action} again.`);
}
