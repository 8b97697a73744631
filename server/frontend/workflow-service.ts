import { activityHandlers } from './activities.ts';
import { activityControlHandlers } from './activity-control.ts';
import { controlHandlers } from './control.ts';
import { listHandlers } from './lists.ts';
import { namespaceHandlers } from './namespaces.ts';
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
  ...controlHandlers,
  ...listHandlers,
  ...scheduleHandlers,
  ...namespaceHandlers,
  ...pollHandlers,
  ...queryHandlers,
  ...readHandlers,
  ...startHandlers,
  ...systemHandlers,
  ...taskQueueHandlers,
  ...updateHandlers,
  ...workflowTaskHandlers,
};
