// All that a server has to do, now and later. It is exact, since every change on its database passes through here.
import type { Logger } from 'pino';
import { quote } from '../common/errors.ts';
import type { Concurrency } from '../concurrency/concurrency.ts';
import type { History } from '../history/history.ts';
import type { Workflow } from '../history/run/workflow.ts';
import type { BatchRunner } from '../housekeeping/batch-runner.ts';
import type { Matching } from '../matching/matching.ts';
import type { Schedules } from '../schedules/schedules.ts';
import type { StoredSchedule } from '../store/schedule-store.ts';
import type { Relay } from '../transactions/relay.ts';
import { type IsOpen, scheduleDeadlineMs } from './schedule-deadline.ts';
import { type ActivityAttempt, type Task, type WorkflowWork, workOf } from './workflow-work.ts';

/** A worker that is starting has this long to poll. After that its queue is taken to have none. */
const WORKER_GRACE_MS = 5000;
const SCHEDULES_READ = 100;

export interface Watched {
  readonly history: History;
  readonly matching: Matching;
  readonly concurrency: Concurrency;
  readonly schedules: Schedules;
  readonly relay: Relay;
  readonly batches: BatchRunner;
  readonly logger: Logger;
}

export class Workload {
  readonly #watched: Watched;
  /** Only workflows that are open or have messages to send, so this is bounded by what the test leaves running. */
  readonly #workflows = new Map<string, WorkflowWork>();
  readonly #namespaceIds = new Map<string, string>();
  #schedules: readonly StoredSchedule[] = [];
  #haveSchedulesChanged = false;
  #hasRequests = false;

  constructor(watched: Watched) {
    this.#watched = watched;
  }

  noteWorkflow(workflow: Workflow): void {
    const work = workOf(workflow);
    this.#namespaceIds.set(workflow.context.namespace.name, workflow.namespaceId);
    if (work === undefined) this.#workflows.delete(workflow.namespaceId + workflow.id);
    else this.#workflows.set(workflow.namespaceId + workflow.id, work);
  }

  noteScheduleChange(): void {
    this.#haveSchedulesChanged = true;
  }

  /** Applications write these to Postgres, so they alone do not pass through here. */
  async readRequests(): Promise<void> {
    try {
      this.#hasRequests = await this.#watched.relay.hurryPending();
    } catch (error) {
      this.#hasRequests = true;
      this.#watched.logger.warn({ reason: (error as Error).message }, 'Requests could not be checked');
    }
  }

  /** Resolves to false if a schedule has changed meanwhile. */
  async readSchedules(): Promise<boolean> {
    // Known schedules are read again because those of a deleted namespace go without a turn.
    if (!this.#haveSchedulesChanged && this.#schedules.length === 0) return true;
    this.#haveSchedulesChanged = false;
    try {
      this.#schedules = await this.#watched.schedules.readSoonest(SCHEDULES_READ);
    } catch (error) {
      this.#haveSchedulesChanged = true;
      this.#watched.logger.warn({ reason: (error as Error).message }, 'Schedules could not be checked');
    }
    return !this.#haveSchedulesChanged;
  }

  openRunId(namespace: string, workflowId: string): string | undefined {
    return this.#workflows.get(this.#namespaceIds.get(namespace) + workflowId)?.openRun?.runId;
  }

  /** The earliest time at which something happens by itself. Infinity for never. */
  nextDeadlineMs(nowMs: number): number {
    const isOpen: IsOpen = ({ namespaceId }, { workflowId, runId }) =>
      this.#workflows.get(namespaceId + workflowId)?.openRun?.firstRunId === runId;
    // Schedules that were not read come no sooner than the last that was.
    let earliestMs = this.#schedules[SCHEDULES_READ - 1]?.wakeAtMs ?? Number.POSITIVE_INFINITY;
    for (const schedule of this.#schedules) {
      earliestMs = Math.min(earliestMs, scheduleDeadlineMs(schedule, nowMs, isOpen));
    }
    for (const { deadlineMs } of this.#workflows.values()) earliestMs = Math.min(earliestMs, deadlineMs);
    return earliestMs;
  }

  /** Names something that is in flight, if anything is. `isExcused` picks the running activities that do not count. */
  findWork(nowMs: number, isExcused: (activity: ActivityAttempt) => boolean): string | undefined {
    const { history, concurrency, schedules, batches } = this.#watched;
    for (const { workflowId, tasks, hasMessages } of this.#workflows.values()) {
      if (hasMessages) return `a message from workflow ${quote(workflowId)}`;
      const task = tasks.find((each) =>
        each.waitsOn === undefined ? !(each.activity && isExcused(each.activity)) : this.#mayBeTaken(each, nowMs),
      );
      if (task === undefined) continue;
      const state = task.waitsOn === undefined ? 'is running' : `waits for a worker on ${quote(task.waitsOn.name)}`;
      return `${task.name} of workflow ${quote(workflowId)}, which ${state}`;
    }
    if (!history.engine.isIdle || !schedules.isIdle) return 'a commit';
    if (!concurrency.isIdle) return 'the passing on of a slot';
    if (this.#hasRequests) return 'a request from a transaction';
    if (!history.queries.isIdle) return 'a query';
    return batches.isIdle ? undefined : 'a batch operation';
  }

  /** No skip can shorten the grace: the task itself forbids one until the grace is over. */
  #mayBeTaken({ waitsOn, readyMs }: Task, nowMs: number): boolean {
    return (
      nowMs < readyMs + WORKER_GRACE_MS ||
      (waitsOn !== undefined && this.#watched.matching.home.hasRecentPoller(waitsOn))
    );
  }
}
