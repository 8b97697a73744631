import type { Scenario } from '../dsl/index.ts';
import { activities } from './activities.ts';
import { activityControl } from './activity-control.ts';
import { activityOptions } from './activity-options.ts';
import { activityRetries } from './activity-retries.ts';
import { buffering } from './buffering.ts';
import { children } from './children.ts';
import { continuing } from './continue-as-new.ts';
import { cron } from './cron.ts';
import { ending } from './ending.ts';
import { external } from './external.ts';
import { invalidCommands } from './invalid-commands.ts';
import { limits } from './limits.ts';
import { malformed } from './malformed.ts';
import { pausing } from './pausing.ts';
import { queries } from './queries.ts';
import { reading } from './reading.ts';
import { resending } from './resending.ts';
import { reset } from './reset.ts';
import { signals } from './signals.ts';
import { starting } from './starting.ts';
import { sticky } from './sticky.ts';
import { taskQueues } from './task-queues.ts';
import { timers } from './timers.ts';
import { updateWithStartScenarios } from './update-with-start.ts';
import { updates } from './updates.ts';
import { workflowRetries } from './workflow-retries.ts';
import { workflowTasks } from './workflow-tasks.ts';

/** Each subject has a file of scenarios here, and a file of the same name in ../expected. */
export const SUBJECTS: Readonly<Record<string, readonly Scenario[]>> = {
  activities,
  'activity-control': activityControl,
  'activity-options': activityOptions,
  'activity-retries': activityRetries,
  buffering,
  children,
  'continue-as-new': continuing,
  cron,
  ending,
  external,
  'invalid-commands': invalidCommands,
  limits,
  malformed,
  pausing,
  queries,
  reading,
  resending,
  reset,
  signals,
  starting,
  sticky,
  'task-queues': taskQueues,
  timers,
  'update-with-start': updateWithStartScenarios,
  updates,
  'workflow-retries': workflowRetries,
  'workflow-tasks': workflowTasks,
};
