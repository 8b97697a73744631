// Does a step cost more late in a long history than early in a short one?
import { randomUUID } from 'node:crypto';
import type { HistoryEvent } from '../../../proto/generated/api.ts';
import { median } from '../../statistics.ts';
import { fromPayloads } from '../../workloads/payloads.ts';
import type { Session } from '../../workloads/workload.ts';
import { ActivityTally } from '../activity-tally.ts';
import { expectResult, signalWorkflow, startWorkflow } from '../calls.ts';
import { type Commands, completeWorkflow, recordMarker, scheduleActivity } from '../commands.ts';
import { figure } from '../figures.ts';
import { newSession, type Stage, settleDatabase, withStage } from '../stage.ts';
import { type Program, StickyWorker } from '../sticky-worker.ts';
import { withWorkers } from '../tasks.ts';
import { type Plan, REPEATS, shrunk, type Trial } from '../trial.ts';
import { type Cost, compareCpu, measureUsage } from '../usage.ts';

const SIDE_BY_SIDE = 24;
const EARLY_EVENT = 400;
const LATE_EVENT = 40_000;
const STEPS_MEASURED = 100;
const WARM_UP_STEPS = 300;
const EVENTS_PER_STEP = 6;
const MARKERS_PER_PADDED_STEP = 500;

/** What a signal tells a workflow to do. Markers make a history grow far more cheaply than steps. */
interface Order {
  readonly steps: number;
  readonly markersPerStep: number;
}

interface Span extends Cost {
  readonly middleEventId: number;
}

/** Called by a workflow that has carried out all its orders. */
type Rest = (lastEventId: number) => void;

export const history: Trial = {
  name: 'history',
  // The server would otherwise warn of every long history.
  run: (plan) => withStage({ ...plan, flags: ['--log-level', 'error'] }, (stage) => compareSteps(plan, stage)),
};

async function compareSteps(plan: Plan, stage: Stage): Promise<boolean> {
  const session = newSession(stage);
  const rests = new Map<string, Rest>();
  const worker = new StickyWorker(
    session,
    (workflowId) => new Stepper(session.taskQueue, (lastEventId) => rests.get(workflowId)?.(lastEventId)),
  );
  const steps = shrunk(plan, STEPS_MEASURED);
  const spanEvents = steps * EVENTS_PER_STEP;
  const early: Span[] = [];
  const late: Span[] = [];

  async function startAt(eventId: number): Promise<Cohort> {
    const cohort = new Cohort(session, rests);
    await cohort.start();
    await cohort.padTo(eventId);
    return cohort;
  }

  async function measureSpan(cohort: Cohort): Promise<Span> {
    const firstEventId = cohort.lastEventId;
    const usage = await measureUsage(stage, () => cohort.carryOut({ steps, markersPerStep: 0 }));
    return { ...usage, count: steps * SIDE_BY_SIDE, middleEventId: (firstEventId + cohort.lastEventId) / 2 };
  }

  async function takeTurns(): Promise<void> {
    const old = await startAt(shrunk(plan, LATE_EVENT) - (REPEATS * spanEvents) / 2);
    await settleDatabase(stage.databaseUrl);
    const warmUp = await startAt(0);
    await warmUp.carryOut({ steps: shrunk(plan, WARM_UP_STEPS), markersPerStep: 0 });
    await warmUp.finish();
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const young = await startAt(shrunk(plan, EARLY_EVENT) - spanEvents / 2);
      early.push(await measureSpan(young));
      late.push(await measureSpan(old));
      await young.finish();
    }
    await old.finish();
  }

  console.log(`${SIDE_BY_SIDE} workflows side by side, ${steps} steps each, on a sticky queue`);
  await withWorkers((signal) => worker.run(SIDE_BY_SIDE, signal), takeTurns);
  console.log(`Workflow tasks that fell back to the whole history: ${worker.replays}`);
  const side = (samples: Span[]) => ({
    label: `around event ${figure(Math.round(median(samples.map((span) => span.middleEventId))))}`,
    samples,
  });
  return compareCpu('step', [side(early), side(late)], { atMost: 1.3 });
}

/** Workflows that are given the same orders at the same time. */
class Cohort {
  lastEventId = 0;
  readonly #session: Session;
  readonly #rests: Map<string, Rest>;
  readonly #workflowIds = Array.from({ length: SIDE_BY_SIDE }, () => randomUUID());
  #steps = 0;

  constructor(session: Session, rests: Map<string, Rest>) {
    this.#session = session;
    this.#rests = rests;
  }

  start(): Promise<void> {
    return this.#untilAllRest((workflowId) => startWorkflow(this.#session, workflowId, ''));
  }

  carryOut(order: Order): Promise<void> {
    this.#steps += order.steps;
    const input = JSON.stringify(order);
    return this.#untilAllRest((workflowId) => signalWorkflow(this.#session, workflowId, 'order', input));
  }

  async padTo(eventId: number): Promise<void> {
    const missing = eventId - this.lastEventId;
    if (missing < EVENTS_PER_STEP) return;
    const steps = Math.ceil(missing / (MARKERS_PER_PADDED_STEP + EVENTS_PER_STEP));
    await this.carryOut({ steps, markersPerStep: Math.round(missing / steps) - EVENTS_PER_STEP });
  }

  async finish(): Promise<void> {
    for (const workflowId of this.#workflowIds) {
      await signalWorkflow(this.#session, workflowId, 'finish');
      await expectResult(this.#session, workflowId, `${this.#steps} steps`);
    }
  }

  async #untilAllRest(prompt: (workflowId: string) => Promise<void>): Promise<void> {
    const resting = this.#workflowIds.map(
      (workflowId) => new Promise<number>((resolve) => this.#rests.set(workflowId, resolve)),
    );
    await Promise.all(this.#workflowIds.map(prompt));
    this.lastEventId = median(await Promise.all(resting));
  }
}

/** Runs one activity after another, as many as it has been ordered to. */
class Stepper implements Program {
  readonly #taskQueue: string;
  readonly #rest: Rest;
  readonly #activities = new ActivityTally();
  #stepsOrdered = 0;
  #markersPerStep = 0;
  #mustFinish = false;
  #lastEventId = 0;

  constructor(taskQueue: string, rest: Rest) {
    this.#taskQueue = taskQueue;
    this.#rest = rest;
  }

  apply(event: HistoryEvent): void {
    this.#lastEventId = event.eventId;
    this.#activities.apply(event);
    const signal = event.workflowExecutionSignaledEventAttributes;
    if (signal?.signalName === 'finish') this.#mustFinish = true;
    if (signal?.signalName !== 'order') return;
    const order: Order = JSON.parse(fromPayloads(signal.input) ?? '');
    this.#stepsOrdered += order.steps;
    this.#markersPerStep = order.markersPerStep;
  }

  decide(): Commands {
    const { scheduled, completed } = this.#activities;
    if (completed < scheduled) return [];
    if (completed < this.#stepsOrdered) {
      const markers = Array.from({ length: this.#markersPerStep }, recordMarker);
      return [...markers, scheduleActivity(this.#taskQueue, `step-${completed}`)];
    }
    if (this.#mustFinish) return [completeWorkflow(`${completed} steps`)];
    this.#rest(this.#lastEventId);
    return [];
  }
}
