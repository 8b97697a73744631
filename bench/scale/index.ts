// Shows whether the server's costs stay flat as its work grows.
import { CAN_MEASURE_CPU } from '../cpu.ts';
import type { Plan, Trial } from './trial.ts';
import { backlog } from './trials/backlog.ts';
import { fanOut } from './trials/fan-out.ts';
import { fullKey } from './trials/full-key.ts';
import { history } from './trials/history.ts';
import { latency } from './trials/latency.ts';
import { overload } from './trials/overload.ts';
import { sleepers } from './trials/sleepers.ts';
import { soak } from './trials/soak.ts';
import { timers } from './trials/timers.ts';

const TRIALS: readonly Trial[] = [history, fanOut, backlog, fullKey, sleepers, timers, latency, overload, soak];

export const TRIAL_NAMES: readonly string[] = TRIALS.map(({ name }) => name);

export interface ScaleOptions extends Partial<Plan> {
  /** One of `TRIAL_NAMES`. Without it, every trial runs but `soak`. */
  readonly only?: string;
}

/** A missed target is printed, and the next trial runs. A wrong result ends the benchmark with an error. */
export async function benchScale({ only, shrink = 1, profileDir }: ScaleOptions = {}): Promise<void> {
  if (!CAN_MEASURE_CPU) throw new Error('CPU and memory are read from /proc, so this benchmark needs Linux.');
  if (!(shrink >= 1)) throw new Error(`Sizes cannot be shrunk by ${shrink}; give a number of at least 1.`);
  const chosen = TRIALS.filter(({ name, isOptional }) => (only === undefined ? !isOptional : name === only));
  if (chosen.length === 0) throw new Error(`There is no trial "${only}"; choose from ${TRIAL_NAMES.join(', ')}.`);

  const caveat = shrink === 1 ? '' : ` (sizes and durations divided by ${shrink}: a try-out, not a measurement)`;
  for (const trial of chosen) {
    console.log(`\n== ${trial.name}${caveat}`);
    const startMs = performance.now();
    const isMet = await trial.run({ shrink, profileDir });
    const seconds = Math.round((performance.now() - startMs) / 1000);
    console.log(`${trial.name}: ${isMet ? 'met' : 'MISSED'}, after ${seconds} s${caveat}`);
  }
}
