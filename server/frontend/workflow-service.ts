import { activityHandlers } from './activities.ts';
import { activityControlHandlers } from './activity-control.ts';
import { batchHandlers } from './batches.ts';
import { controlHandlers } from './control.ts';
import { listHandlers } from './lists.ts';
import { namespaceChangeHandlers } from './namespace-changes.ts';
import { namespaceHandlers } from './namespaces.ts';
import { pauseHandlers } from './pauses.ts';
import { pollHandlers } from './polls.ts';
import { queryHandlers } from './queries.ts';
import { readHandlers } from './reads.ts';
import { scheduleHandlers } from './schedules.ts';
import type { WorkflowHandlers } from './services.ts';
import { startHandlers } from './starts.ts';
import { systemHandlers } from './system.ts';
import { taskQueueHandlers } from './task-queues.ts';
import { updateHandlers } from './updates.ts';
import { workflowTaskHandlers } from './workflow-tasks.ts';

export const workflowHandlers: WorkflowHandlers = {
  ...activityControlHandlers,
  ...activityHandlers,
  ...batchHandlers,
  ...controlHandlers,
  ...listHandlers,
  ...scheduleHandlers,
  ...namespaceChangeHandlers,
  ...namespaceHandlers,
  ...pauseHandlers,
  ...pollHandlers,
  ...queryHandlers,
  ...readHandlers,
  ...startHandlers,
  ...systemHandlers,
  ...taskQueueHandlers,
  ...updateHandlers,
  ...workflowTaskHandlers,
};
