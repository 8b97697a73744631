// Does an activity cost more when its workflow waits for many others at once?
import { randomUUID } from 'node:crypto';
import type { HistoryEvent } from '../../../proto/generated/api.ts';
import { fromPayloads } from '../../workloads/payloads.ts';
import { ActivityTally } from '../activity-tally.ts';
import { expectResult, startWorkflow } from '../calls.ts';
import { type Commands, completeWorkflow, scheduleActivity } from '../commands.ts';
import { figure } from '../figures.ts';
import { newSession, type Stage, withStage } from '../stage.ts';
import { type Program, StickyWorker } from '../sticky-worker.ts';
import { withWorkers } from '../tasks.ts';
import { type Plan, REPEATS, shrunk, type Trial } from '../trial.ts';
import { type Cost, compareCpu, measureUsage } from '../usage.ts';

const NARROW = 200;
const WIDE = 2000;
/** The narrow side runs as many activities, in more workflows. */
const WIDE_WORKFLOWS = 4;
const POLLERS = 32;

export const fanOut: Trial = {
  name: 'fan-out',
  run: (plan) => withStage(plan, (stage) => compareWidths(plan, stage)),
};

async function compareWidths(plan: Plan, stage: Stage): Promise<boolean> {
  const session = newSession(stage);
  const worker = new StickyWorker(session, () => new FanOut(session.taskQueue));
  const activities = WIDE_WORKFLOWS * shrunk(plan, WIDE);
  const side = (width: number) => ({ width, label: `${figure(width)} at once`, samples: [] as Cost[] });
  const sides = [side(shrunk(plan, NARROW)), side(shrunk(plan, WIDE))] as const;

  async function runWorkflows(width: number): Promise<number> {
    let count = 0;
    for (; count < activities; count += width) {
      const workflowId = randomUUID();
      await startWorkflow(session, workflowId, String(width));
      await expectResult(session, workflowId, `${width} activities`);
    }
    return count;
  }

  async function takeTurns(): Promise<void> {
    for (const { width } of sides) await runWorkflows(width);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const { width, samples } of sides) {
        const usage = await measureUsage(stage, () => runWorkflows(width));
        samples.push({ ...usage, count: usage.result });
      }
    }
  }

  console.log(`${figure(activities)} activities a side, one workflow at a time, ${POLLERS} pollers, a sticky queue`);
  await withWorkers((signal) => worker.run(POLLERS, signal), takeTurns);
  console.log(`Workflow tasks that fell back to the whole history: ${worker.replays}`);
  return compareCpu('activity', sides, { atMost: 1.5 });
}

/** Schedules all its activities in its first task, and completes when they have. */
class FanOut implements Program {
  readonly #taskQueue: string;
  readonly #activities = new ActivityTally();
  #width = 0;

  constructor(taskQueue: string) {
    this.#taskQueue = taskQueue;
  }

  apply(event: HistoryEvent): void {
    const started = event.workflowExecutionStartedEventAttributes;
    if (started) this.#width = Number(fromPayloads(started.input));
    this.#activities.apply(event);
  }

  decide(): Commands {
    const { scheduled, completed } = this.#activities;
    if (scheduled > 0) return completed === scheduled ? [completeWorkflow(`${completed} activities`)] : [];
    return Array.from({ length: this.#width }, (_value, index) => scheduleActivity(this.#taskQueue, `item-${index}`));
  }
}
