import { oneActivity } from './one-activity.ts';
import { signalQuery } from './signal-query.ts';
import { tenActivities } from './ten-activities.ts';
import { tenChildren } from './ten-children.ts';
import { update } from './update.ts';
import type { AnyWorkload } from './workload.ts';

export const WORKLOADS: readonly AnyWorkload[] = [oneActivity, tenActivities, signalQuery, update, tenChildren];
