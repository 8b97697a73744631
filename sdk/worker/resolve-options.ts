import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { inspect } from 'node:util';
import { getHeapStatistics } from 'node:v8';
import { optionalMs, toMs } from '../common/duration.ts';
import { registerActivities } from './activities/registry.ts';
import { activityInterceptorsOf } from './interceptors.ts';
import type { PollerBehavior, ResolvedWorkerOptions, WorkerOptions } from './options.ts';

const DEFAULT_POLLS = 4;
const MIB = 1024 * 1024;

const NO_VERSIONING = 'Perdure has no worker versioning. Use `patched`, or a task queue for each version.';
const isOn = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));

/** Options of the official SDK, and the values of each that ask for something this worker does not do. */
const UNSUPPORTED: Readonly<Record<string, { refuses(value: unknown): boolean; remedy: string }>> = {
  useVersioning: { refuses: isOn, remedy: NO_VERSIONING },
  workerDeploymentOptions: { refuses: isOn, remedy: NO_VERSIONING },
  nexusServices: { refuses: isOn, remedy: 'Perdure has no Nexus. Use activities or child workflows.' },
  tuner: { refuses: isOn, remedy: 'Set the `maxConcurrent…Executions` options instead.' },
  plugins: { refuses: isOn, remedy: 'Pass the options and `interceptors` that the plugins would set.' },
  patchActivationCallback: { refuses: isOn, remedy: 'A patch always applies to new executions. Remove the option.' },
  showStackTraceSources: { refuses: isOn, remedy: 'Stack traces give file and line only. Remove the option.' },
  workflowThreadPoolSize: { refuses: (size) => size !== 1, remedy: 'Run more workers to use more cores.' },
  reuseV8Context: { refuses: (reuse) => reuse === false, remedy: 'Runs always share a context. Remove the option.' },
};

export function resolveWorkerOptions(options: WorkerOptions): ResolvedWorkerOptions {
  refuseUnsupported(options);
  const { connection: _connection, logger: _logger, modules = [], interceptors = {}, ...rest } = options;
  const activities = registerActivities([options.activities, ...modules.map((module) => module.activities)]);
  const workflowsPaths = workflowsPathsOf(options);
  const enableNonLocalActivities = options.enableNonLocalActivities ?? true;
  if (workflowsPaths.length === 0 && !options.workflowBundle && (activities.size === 0 || !enableNonLocalActivities)) {
    throw new TypeError(
      'The worker has nothing to run. Give `activities`, `workflowsPath`, `workflowBundle` or `modules`.',
    );
  }
  return {
    ...rest,
    ...resolveLimits(options),
    ...resolveDurations(options),
    taskQueue: text('taskQueue', options.taskQueue),
    namespace: text('namespace', options.namespace ?? 'default'),
    identity: text('identity', options.identity ?? `${process.pid}@${hostname()}`),
    buildId: options.buildId,
    workerInstanceKey: randomUUID(),
    activities,
    workflowsPaths,
    dataConverter: options.dataConverter,
    interceptors,
    activityInterceptors: activityInterceptorsOf(interceptors),
    workflowInterceptorModules: interceptors.workflowModules ?? [],
    enableNonLocalActivities,
    disablePayloadErrorLimit: options.disablePayloadErrorLimit ?? false,
  };
}

type NumberOption = {
  [Name in keyof WorkerOptions]-?: WorkerOptions[Name] extends number | undefined ? Name : never;
}[keyof WorkerOptions];

function resolveLimits(options: WorkerOptions): Pick<ResolvedWorkerOptions, NumberOption> {
  const count = (name: NumberOption, fallback: number, least = 1): number =>
    wholeNumber(name, options[name] ?? fallback, least);
  const polls = (name: NumberOption, behavior: PollerBehavior | undefined): number =>
    wholeNumber(name, behavior?.maximum ?? options[name] ?? DEFAULT_POLLS, 1);
  const ratio = options.nonStickyToStickyPollRatio ?? 0.2;
  if (!(ratio >= 0 && ratio <= 1)) throw invalid('nonStickyToStickyPollRatio', ratio, 'a number from 0 to 1');
  return {
    maxConcurrentActivityTaskExecutions: count('maxConcurrentActivityTaskExecutions', 100),
    maxConcurrentLocalActivityExecutions: count('maxConcurrentLocalActivityExecutions', 100),
    maxConcurrentWorkflowTaskExecutions: count('maxConcurrentWorkflowTaskExecutions', 40),
    maxConcurrentActivityTaskPolls: polls('maxConcurrentActivityTaskPolls', options.activityTaskPollerBehavior),
    maxConcurrentWorkflowTaskPolls: polls('maxConcurrentWorkflowTaskPolls', options.workflowTaskPollerBehavior),
    maxEagerActivityReservationsPerWorkflowTask: count('maxEagerActivityReservationsPerWorkflowTask', 3, 0),
    maxCachedWorkflows: count('maxCachedWorkflows', defaultCacheSize(), 0),
    maxActivitiesPerSecond: rate('maxActivitiesPerSecond', options.maxActivitiesPerSecond),
    maxTaskQueueActivitiesPerSecond: rate('maxTaskQueueActivitiesPerSecond', options.maxTaskQueueActivitiesPerSecond),
    nonStickyToStickyPollRatio: ratio,
  };
}

function resolveDurations(
  options: WorkerOptions,
): Pick<ResolvedWorkerOptions, keyof ResolvedWorkerOptions & `${string}Ms`> {
  const { shutdownGraceTime = 0, stickyQueueScheduleToStartTimeout = 10_000 } = options;
  const { defaultHeartbeatThrottleInterval = 30_000, maxHeartbeatThrottleInterval = 60_000 } = options;
  return {
    shutdownGraceTimeMs: toMs(shutdownGraceTime, 'shutdownGraceTime'),
    shutdownForceTimeMs: optionalMs(options.shutdownForceTime, 'shutdownForceTime'),
    stickyQueueScheduleToStartTimeoutMs: toMs(stickyQueueScheduleToStartTimeout, 'stickyQueueScheduleToStartTimeout'),
    defaultHeartbeatThrottleIntervalMs: toMs(defaultHeartbeatThrottleInterval, 'defaultHeartbeatThrottleInterval'),
    maxHeartbeatThrottleIntervalMs: toMs(maxHeartbeatThrottleInterval, 'maxHeartbeatThrottleInterval'),
  };
}

function refuseUnsupported(options: WorkerOptions): void {
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(UNSUPPORTED, name) ? UNSUPPORTED[name] : undefined;
    if (value !== undefined && rule?.refuses(value))
      throw new TypeError(`\`${name}\` is not supported. ${rule.remedy}`);
  }
  for (const name of ['activityTaskPollerBehavior', 'workflowTaskPollerBehavior'] as const) {
    const type = options[name]?.type ?? 'simple-maximum';
    if (type !== 'simple-maximum') throw invalid(`${name}.type`, type, "'simple-maximum'");
  }
}

function workflowsPathsOf({ workflowsPath, workflowBundle, modules = [] }: WorkerOptions): string[] {
  const paths = modules.map((module, index) => text(`modules[${index}].workflowsPath`, module.workflowsPath));
  const own = workflowsPath === undefined ? [] : [text('workflowsPath', workflowsPath)];
  // A bundle already holds the modules' workflows, so only their activities are taken.
  return workflowBundle === undefined ? [...new Set([...own, ...paths])] : own;
}

function defaultCacheSize(): number {
  const spareMib = getHeapStatistics().heap_size_limit / MIB - 200;
  return Math.max(Math.floor((spareMib * 600) / 1024), 10);
}

function text(name: string, value: string): string {
  if (typeof value !== 'string' || value === '') throw invalid(name, value, 'a string that is not empty');
  return value;
}

function wholeNumber(name: string, value: number, least: number): number {
  if (!Number.isSafeInteger(value) || value < least) throw invalid(name, value, `a whole number of ${least} or more`);
  return value;
}

function rate(name: string, value: number | undefined): number | undefined {
  if (value === undefined || value === Infinity) return undefined;
  if (typeof value !== 'number' || !(value > 0)) throw invalid(name, value, 'a number above 0');
  return value;
}

function invalid(name: string, value: unknown, expected: string): TypeError {
  return new TypeError(`\`${name}\` is ${inspect(value)}, but must be ${expected}.`);
}
