import { oneActivity } from './one-activity.ts';
import type { Workload } from './workload.ts';

export const WORKLOADS: readonly Workload[] = [oneActivity];
