// The values of options, as the SDK spells them. What the SDK would refuse at a call is reported now.
import type { DescEnum, DescMethod } from '@bufbuild/protobuf';
import type { Duration as ProtoDuration } from '@bufbuild/protobuf/wkt';
import type { Priority as ProtoPriority } from '../../../../proto/generated/options/temporal/api/common/v1/message_pb.ts';
import { WorkflowIdConflictPolicySchema } from '../../../../proto/generated/options/temporal/api/enums/v1/workflow_pb.ts';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import { type Duration, toWireDuration } from '../../../common/duration.ts';
import { errorMessage } from '../../../common/errors.ts';
import { fromWirePriority, type Priority, toWirePriority } from '../../../common/priority.ts';
import { type RetryPolicy, toWireRetryPolicy } from '../../../common/retry-policy.ts';
import type { WorkflowIdConflictPolicy, WorkflowIdReusePolicy } from '../../../common/workflow-options.ts';
import type { ActivityOptions, ParentClosePolicy } from '../../../workflow/index.ts';
import type { XnsDefaults } from '../../common/spec.ts';
import type { Problems } from '../problems.ts';

const UNITS = [
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
] as const;

export class Values {
  constructor(
    private readonly method: DescMethod,
    private readonly problems: Problems,
  ) {}

  /** Zero means no limit, which the SDK spells by leaving the option out. */
  duration(given: ProtoDuration | undefined, option: string): Duration | undefined {
    const ms = given === undefined ? 0 : Number(given.seconds) * 1000 + given.nanos / 1e6;
    if (ms === 0) return undefined;
    this.#check(option, () => toWireDuration(ms, 'In milliseconds it'));
    const unit = UNITS.find(([, length]) => ms % length === 0);
    return unit ? `${ms / unit[1]}${unit[0]}` : ms;
  }

  retry(given: temporal.RetryPolicy | undefined): RetryPolicy | undefined {
    if (given === undefined) return undefined;
    const policy = {
      initialInterval: this.duration(given.initialInterval, 'retry_policy.initial_interval'),
      backoffCoefficient: given.backoffCoefficient || undefined,
      maximumInterval: this.duration(given.maxInterval, 'retry_policy.max_interval'),
      maximumAttempts: given.maxAttempts || undefined,
      nonRetryableErrorTypes: given.nonRetryableErrorTypes.length > 0 ? given.nonRetryableErrorTypes : undefined,
    };
    this.#check('retry_policy', () => toWireRetryPolicy(policy));
    return policy;
  }

  priority(given: ProtoPriority | undefined): Priority | undefined {
    if (given === undefined) return undefined;
    const priority = fromWirePriority({ ...given, fairnessWeight: Number(given.fairnessWeight.toPrecision(7)) });
    this.#check('priority', () => toWirePriority(priority));
    return priority;
  }

  reusePolicy(value: temporal.IDReusePolicy): WorkflowIdReusePolicy {
    return nameOf(temporal.IDReusePolicySchema, value, 'WORKFLOW_ID_REUSE_POLICY_') as WorkflowIdReusePolicy;
  }

  conflictPolicy(value: number): WorkflowIdConflictPolicy | undefined {
    return nameOf(WorkflowIdConflictPolicySchema, value, 'WORKFLOW_ID_CONFLICT_POLICY_') as WorkflowIdConflictPolicy;
  }

  closePolicy(value: temporal.ParentClosePolicy): ParentClosePolicy {
    return nameOf(temporal.ParentClosePolicySchema, value, 'PARENT_CLOSE_POLICY_') as ParentClosePolicy;
  }

  activity(given: temporal.ActivityOptions | temporal.XNSActivityOptions): ActivityOptions {
    return {
      taskQueue: given.taskQueue || undefined,
      scheduleToCloseTimeout: this.duration(given.scheduleToCloseTimeout, 'schedule_to_close_timeout'),
      scheduleToStartTimeout: this.duration(given.scheduleToStartTimeout, 'schedule_to_start_timeout'),
      startToCloseTimeout: this.duration(given.startToCloseTimeout, 'start_to_close_timeout'),
      heartbeatTimeout: this.duration(given.heartbeatTimeout, 'heartbeat_timeout'),
      retry: this.retry(given.retryPolicy),
    };
  }

  xns(given: temporal.XNSActivityOptions | undefined): XnsDefaults | undefined {
    if (given === undefined) return undefined;
    return {
      activity: unlessBlank(this.activity(given)),
      heartbeatInterval: this.duration(given.heartbeatInterval, 'heartbeat_interval'),
      parentClosePolicy: this.closePolicy(given.parentClosePolicy),
    };
  }

  #check(option: string, convert: () => unknown): void {
    try {
      convert();
    } catch (error) {
      this.problems.error(this.method, `Correct its ${option}. ${errorMessage(error)}`);
    }
  }
}

export function unlessBlank<Options extends object>(options: Options): Options | undefined {
  return Object.values(options).some((value) => value !== undefined) ? options : undefined;
}

/** Undefined for 0, which is unspecified. */
function nameOf(schema: DescEnum, value: number, prefix: string): string | undefined {
  return value === 0 ? undefined : schema.value[value]?.name.slice(prefix.length);
}
