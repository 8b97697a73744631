// Skips a server's clock to its next deadline, for as long as someone waits and nothing is in flight.
import type { CancelTimer } from '../common/clock.ts';
import type { Workflow } from '../history/run/workflow.ts';
import { SkippingClock } from './skipping-clock.ts';
import type { ActivityAttempt } from './workflow-work.ts';
import { type Watched, Workload } from './workload.ts';

/** Every commit prompts a look at once. This is for what ends without one: a query, or the wait for a worker. */
const RECHECK_MS = 10;
const WARN_AFTER_MS = 3000;

export interface Waiter {
  /** The activity that waits, if one does. It cannot end before the wait does, so it does not hold the clock. */
  readonly activity?: ActivityAttempt;
}

export interface Sleep extends Waiter {
  readonly durationMs: number;
  /** No running activity holds the clock while this sleep lasts. */
  readonly overtakeActivities: boolean;
}

export interface ResultWait extends Waiter {
  readonly namespace: string;
  readonly workflowId: string;
  /** Unless set, the wait goes on through later runs of the workflow. */
  readonly onlyRun?: { readonly runId: string | undefined };
}

export type Release = () => void;

interface Sleeper extends Sleep {
  readonly untilMs: number;
  end(hasElapsed: boolean): void;
}

export class TimeSkipper {
  readonly clock = new SkippingClock();
  readonly #sleepers = new Set<Sleeper>();
  readonly #resultWaits = new Set<ResultWait>();
  readonly #holds = new Set<{ endsWithUpdate: boolean }>();
  #server: { watched: Watched; workload: Workload } | undefined;
  #cancelRecheck: CancelTimer | undefined;
  #isLooking = false;
  #mustLookAgain = false;
  #obstacle: { name: string; warnAtMs: number } | undefined;

  attach(watched: Watched): void {
    this.#server = { watched, workload: new Workload(watched) };
  }

  readonly afterWorkflowTurn = (workflow: Workflow): void => {
    this.#server?.workload.noteWorkflow(workflow);
    if (workflow.run?.admittedUpdates.size) {
      for (const hold of this.#holds) if (hold.endsWithUpdate) this.#holds.delete(hold);
    }
    this.#lookSoon();
  };

  readonly afterScheduleTurn = (): void => {
    this.#server?.workload.noteScheduleChange();
    this.#lookSoon();
  };

  /** Resolves to true once the time has passed and its deadlines have been acted on, or to false if stopped before. */
  sleep(sleep: Sleep): Promise<boolean> {
    if (this.#server === undefined) return Promise.resolve(false);
    return new Promise((end) => {
      this.#sleepers.add({ ...sleep, untilMs: this.clock.now() + sleep.durationMs, end });
      this.#lookSoon();
    });
  }

  /** Lets time skip while the workflow is open. Once it has closed, this holds the clock until released. */
  awaitResult(wait: ResultWait): Release {
    const openRunId = this.#server?.workload.openRunId(wait.namespace, wait.workflowId);
    const onlyRun = wait.onlyRun && { runId: wait.onlyRun.runId ?? openRunId };
    return this.#enter(this.#resultWaits, { ...wait, onlyRun });
  }

  /**
   * Holds the clock for a call that is on its way. One that carries an update may wait for a handler that sleeps, so its
   * hold ends when an update arrives, whose workflow task then holds the clock.
   */
  hold(options: { endsWithUpdate: boolean }): Release {
    return this.#enter(this.#holds, { ...options });
  }

  stop(): void {
    this.#server = undefined;
    this.#cancelRecheck?.();
    for (const sleeper of this.#sleepers) sleeper.end(false);
    this.#sleepers.clear();
  }

  #enter<T>(set: Set<T>, member: T): Release {
    set.add(member);
    this.#lookSoon();
    return () => {
      set.delete(member);
      this.#lookSoon();
    };
  }

  #lookSoon(): void {
    this.#mustLookAgain = this.#isLooking;
    if (this.#isLooking) return;
    this.#cancelRecheck?.();
    if (this.#server === undefined || this.#sleepers.size + this.#resultWaits.size === 0) {
      this.#obstacle = undefined;
      return;
    }
    this.#isLooking = true;
    // After the promises that are pending, so that code which has just been answered gets to make its next call.
    setImmediate(async () => {
      this.#mustLookAgain = false;
      await this.#server?.workload.readRequests();
      if (await this.#server?.workload.readSchedules()) this.#look();
      this.#isLooking = false;
      if (this.#mustLookAgain) this.#lookSoon();
      else this.#cancelRecheck = this.clock.after(RECHECK_MS, () => this.#lookSoon());
    });
  }

  /** Synchronous, so that nothing can begin between the look and the skip. */
  #look(): void {
    if (this.#server === undefined) return;
    const { watched, workload } = this.#server;
    const nowMs = this.clock.now();
    const deadlineMs = workload.nextDeadlineMs(nowMs);
    if (this.#wakeSleepers(Math.min(nowMs, deadlineMs - 1))) return;
    const targetMs = Math.min(deadlineMs, ...[...this.#sleepers].map(({ untilMs }) => untilMs));
    const isWanted = this.#sleepers.size + this.#resultWaits.size > 0 && Number.isFinite(targetMs);
    const obstacle = isWanted ? this.#findObstacle(workload, nowMs) : undefined;
    this.#noteObstacle(watched, obstacle, nowMs);
    if (!isWanted || obstacle !== undefined || targetMs <= nowMs) return;
    this.clock.skipTo(targetMs);
    watched.history.takeUp();
    watched.schedules.takeUp();
    this.#mustLookAgain = true;
  }

  #wakeSleepers(reachedMs: number): boolean {
    const woken = [...this.#sleepers].filter(({ untilMs }) => untilMs <= reachedMs);
    for (const sleeper of woken) {
      this.#sleepers.delete(sleeper);
      sleeper.end(true);
    }
    return woken.length > 0;
  }

  #findObstacle(workload: Workload, nowMs: number): string | undefined {
    const sleepers = [...this.#sleepers];
    const waiters: Waiter[] = [...sleepers, ...this.#resultWaits];
    const excusesAll = sleepers.some((sleeper) => sleeper.overtakeActivities);
    const work = workload.findWork(nowMs, (running) => excusesAll || waiters.some((each) => isFrom(each, running)));
    if (work !== undefined) return work;
    if (this.#holds.size > 0) return 'a call of the client';
    for (const { namespace, workflowId, onlyRun } of this.#resultWaits) {
      const openRunId = workload.openRunId(namespace, workflowId);
      if (openRunId === undefined || (onlyRun && onlyRun.runId !== openRunId)) return 'a result on its way';
    }
    return undefined;
  }

  #noteObstacle({ logger }: Watched, name: string | undefined, nowMs: number): void {
    if (name !== this.#obstacle?.name) {
      this.#obstacle = name === undefined ? undefined : { name, warnAtMs: nowMs + WARN_AFTER_MS };
    }
    if (this.#obstacle === undefined || nowMs < this.#obstacle.warnAtMs) return;
    this.#obstacle.warnAtMs = Number.POSITIVE_INFINITY;
    logger.warn(`Time is passing at its normal rate, because it cannot be skipped during ${name}`);
  }
}

function isFrom({ activity }: Waiter, { runId, activityId, attempt }: ActivityAttempt): boolean {
  return activity?.runId === runId && activity.activityId === activityId && activity.attempt === attempt;
}
