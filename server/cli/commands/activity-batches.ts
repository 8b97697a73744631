// The `batch` commands that act on the pending activities of each run.
import { Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type { StartBatchRequest } from '../../../proto/generated/admin.ts';
import type { Duration } from '../../../proto/generated/api.ts';
import { durationOption, notEmpty } from '../client/options.ts';
import { CHANGE_OPTIONS, type ChangeFlags, KEEP_PAUSED, readChange } from './activity-flags.ts';

export type ActivityBatchFlags = ChangeFlags & {
  readonly activityType?: string;
  readonly jitter?: Duration;
  readonly keepPaused?: true;
};

export interface ActivityBatch {
  readonly usage: string;
  readonly description: string;
  readonly options: readonly Option[];
  operation(flags: ActivityBatchFlags): Init<StartBatchRequest>;
}

const TYPE = new Option('--activity-type <type>', 'which activities (default: all)').argParser(notEmpty);
const JITTER = durationOption('--jitter <duration>', 'each waits a random time up to this long');

export const ACTIVITY_BATCHES: readonly ActivityBatch[] = [
  {
    usage: 'resume-activities',
    description: 'resume the paused activities of each run',
    options: [TYPE, JITTER],
    operation: ({ activityType, jitter }) => ({ resumeActivities: { activityType, jitter } }),
  },
  {
    usage: 'retry-activities',
    description: 'retry the activities of each run now',
    options: [TYPE, JITTER, KEEP_PAUSED],
    operation: ({ activityType, jitter, keepPaused }) => ({ retryActivities: { activityType, jitter, keepPaused } }),
  },
  {
    usage: 'update-activities',
    description: 'change the options of the activities of each run',
    options: [TYPE, ...CHANGE_OPTIONS],
    operation: (flags) => ({ updateActivities: { activityType: flags.activityType, ...readChange(flags) } }),
  },
];
