// Do workflows that are only waiting cost the server anything?
import { runLoad } from '../../load.ts';
import { type ScratchPostgres, withPostgres } from '../../postgres.ts';
import { numberedId } from '../copies.ts';
import { compare, figure, show } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { makeSleepers, wakeAndFinish } from '../sleeping-workflows.ts';
import { newSession, type Stage, withServer } from '../stage.ts';
import { type Plan, REPEATS, shrunk, type Trial } from '../trial.ts';
import { type Cost, measureUsage } from '../usage.ts';

const FEW = 100_000;
const MANY = 1_000_000;
const SAMPLE = 100;
const IN_FLIGHT = 64;
const SECONDS = 6;
const DAY_MS = 86_400_000;
const TARGET = 1.3;

interface Restart extends Cost {
  /** From spawning the server to the result of a one-activity workflow. */
  readonly firstResultMs: number;
}

interface Population {
  readonly label: string;
  readonly postgres: ScratchPostgres;
  readonly samples: Restart[];
}

export const sleepers: Trial = {
  name: 'sleepers',
  // A database for each size lets the two take turns, so that a drift in the machine's speed falls on both.
  run: (plan) => withPostgres((small) => withPostgres((large) => compareSizes(plan, small, large))),
};

async function compareSizes(plan: Plan, small: ScratchPostgres, large: ScratchPostgres): Promise<boolean> {
  const sides = [await fill(plan, small, shrunk(plan, FEW)), await fill(plan, large, shrunk(plan, MANY))] as const;
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    for (const { postgres, samples } of sides) {
      samples.push(await withServer(postgres, plan, (stage) => measureRestart(plan, stage)));
    }
  }
  show('CPU of both per workflow, µs', sides, (run) => (run.serverMicros + run.postgresMicros) / run.count);
  const throughput = `One-activity workflows a second, ${IN_FLIGHT} in flight`;
  const verdicts = [
    compare('Peak memory of the server under that load, MiB', sides, (run) => run.peakMebibytes, { atMost: TARGET }),
    compare('From restart to the first result, ms', sides, (run) => run.firstResultMs, { atMost: TARGET }),
    compare(throughput, sides, (run) => run.count / run.seconds, { atLeast: Number((1 / TARGET).toFixed(2)) }),
  ];
  return verdicts.every(Boolean);
}

function fill(plan: Plan, postgres: ScratchPostgres, count: number): Promise<Population> {
  return withServer(postgres, plan, async (stage) => {
    const session = newSession(stage);
    const sample = shrunk(plan, SAMPLE);
    const total = count + sample;
    await makeSleepers(session, postgres.url, { count: total, dueMs: Date.now() + 30 * DAY_MS, spreadMs: DAY_MS });
    // Counted from the end, since the first few are not copies.
    const stride = Math.floor(count / sample) - 1;
    for (let index = 0; index < sample; index++) await wakeAndFinish(session, numberedId(total - 1 - index * stride));
    console.log(`Made ${figure(count)} sleepers, and ${sample} more that were signalled and finished as they should`);
    return { label: `${figure(count)} sleepers`, postgres, samples: [] };
  });
}

function measureRestart(plan: Plan, stage: Stage): Promise<Restart> {
  return withOrdinaryWorkers(newSession(stage), IN_FLIGHT, async (runWorkflow) => {
    await runWorkflow();
    const firstResultMs = performance.now() - stage.spawnedMs;
    await runLoad(warmUpLoad(plan, IN_FLIGHT), runWorkflow);
    const load = { inFlight: IN_FLIGHT, seconds: SECONDS / plan.shrink };
    const usage = await measureUsage(stage, () => runLoad(load, runWorkflow));
    return { ...usage, count: usage.result.count, firstResultMs };
  });
}
