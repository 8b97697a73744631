import type { ConnectionLike } from '../client/connection.ts';
import type { DataConverter } from '../common/data-converter.ts';
import type { Duration } from '../common/duration.ts';
import type { Logger } from '../common/logger.ts';
import type { RegisteredActivities } from './activities/registry.ts';
import type { ActivityInterceptorsFactory, WorkerInterceptors } from './interceptors.ts';
import type { WorkflowCodeOptions } from './workflows/index.ts';

/** Workflows together with the activities that they use. */
export interface WorkflowModule {
  workflowsPath: string;
  activities?: object | readonly object[];
}

export interface PollerBehavior {
  type: 'simple-maximum';
  /** How many polls are open at once. */
  maximum?: number;
}

export interface WorkerOptions extends WorkflowCodeOptions {
  /** The queue whose tasks this worker takes. */
  taskQueue: string;
  /** A `NativeConnection` or a `Connection`. Default: one to `localhost:7233`, closed when the worker stops. */
  connection?: ConnectionLike;
  /** Default: `default`. */
  namespace?: string;
  /** Names this worker in histories and in lists of pollers. Default: `pid@hostname`. */
  identity?: string;
  /** Recorded with each workflow task. It has no effect on which worker gets a task. */
  buildId?: string;
  /** Objects whose own functions are activities, each under its key. One named `default` takes unknown types. */
  activities?: object | readonly object[];
  /** Workflows to run besides those of `workflowsPath`, each with its activities. */
  modules?: readonly WorkflowModule[];
  /** Converters and codecs for payloads. Clients need the same. Default: JSON, without codecs. */
  dataConverter?: DataConverter;
  interceptors?: WorkerInterceptors;
  /** Default: that of `Runtime.instance()`. */
  logger?: Logger;

  /** How long activities may go on after `shutdown` before they are cancelled. Default: 0. */
  shutdownGraceTime?: Duration;
  /** How long after `shutdown` the worker gives up waiting, and `run` rejects. Default: no limit. */
  shutdownForceTime?: Duration;

  /** With false, the worker runs its activities only as local activities. Default: true. */
  enableNonLocalActivities?: boolean;
  /** Default: 100. */
  maxConcurrentActivityTaskExecutions?: number;
  /** Default: 100. */
  maxConcurrentLocalActivityExecutions?: number;
  /** Default: 40. */
  maxConcurrentWorkflowTaskExecutions?: number;
  /** How many activity polls are open at once. Default: 4. */
  maxConcurrentActivityTaskPolls?: number;
  /** How many workflow polls are open at once. Default: 4. */
  maxConcurrentWorkflowTaskPolls?: number;
  /** Another way to set `maxConcurrentActivityTaskPolls`. */
  activityTaskPollerBehavior?: PollerBehavior;
  /** Another way to set `maxConcurrentWorkflowTaskPolls`. */
  workflowTaskPollerBehavior?: PollerBehavior;
  /** How many activities this worker starts in a second. Default: no limit. */
  maxActivitiesPerSecond?: number;
  /** How many activities the server hands out in a second, to all workers of the queue. Default: no limit. */
  maxTaskQueueActivitiesPerSecond?: number;
  /** How many activities of one workflow task may skip the queue and run on this worker. Default: 3. */
  maxEagerActivityReservationsPerWorkflowTask?: number;
  /** With true, the size of a result is left for the server to judge. Default: false. */
  disablePayloadErrorLimit?: boolean;

  /** The time between heartbeats sent for an activity that has no heartbeat timeout. Default: 30 seconds. */
  defaultHeartbeatThrottleInterval?: Duration;
  /** The longest that a heartbeat is held back. Default: 60 seconds. */
  maxHeartbeatThrottleInterval?: Duration;

  /** How many runs stay in memory between tasks; with 0, every task replays. Default: 600 for each GiB of heap. */
  maxCachedWorkflows?: number;
  /** The share of workflow polls that go to the shared queue and not to this worker's own. Default: 0.2. */
  nonStickyToStickyPollRatio?: number;
  /** How long a task of a cached run waits for this worker before any may take it. Default: 10 seconds. */
  stickyQueueScheduleToStartTimeout?: Duration;
  /** Accepted for compatibility: runs always share a context, and never their module state. */
  reuseV8Context?: true;
}

/** The options with every default filled in, and durations in milliseconds. */
export interface ResolvedWorkerOptions extends Readonly<WorkflowCodeOptions> {
  readonly taskQueue: string;
  readonly namespace: string;
  readonly identity: string;
  readonly buildId: string | undefined;
  /** Unique to this worker. Every poll must carry it, so that the server can end them at shutdown. */
  readonly workerInstanceKey: string;
  readonly activities: RegisteredActivities;
  /** `workflowsPath` and those of `modules`. */
  readonly workflowsPaths: string[];
  readonly dataConverter: DataConverter | undefined;
  readonly interceptors: WorkerInterceptors;
  readonly activityInterceptors: readonly ActivityInterceptorsFactory[];
  readonly workflowInterceptorModules: string[];
  readonly shutdownGraceTimeMs: number;
  readonly shutdownForceTimeMs: number | undefined;
  readonly enableNonLocalActivities: boolean;
  readonly maxConcurrentActivityTaskExecutions: number;
  readonly maxConcurrentLocalActivityExecutions: number;
  readonly maxConcurrentWorkflowTaskExecutions: number;
  readonly maxConcurrentActivityTaskPolls: number;
  readonly maxConcurrentWorkflowTaskPolls: number;
  readonly maxActivitiesPerSecond: number | undefined;
  readonly maxTaskQueueActivitiesPerSecond: number | undefined;
  readonly maxEagerActivityReservationsPerWorkflowTask: number;
  readonly disablePayloadErrorLimit: boolean;
  readonly defaultHeartbeatThrottleIntervalMs: number;
  readonly maxHeartbeatThrottleIntervalMs: number;
  readonly maxCachedWorkflows: number;
  readonly nonStickyToStickyPollRatio: number;
  readonly stickyQueueScheduleToStartTimeoutMs: number;
}
