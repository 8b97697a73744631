// Under far more starts than it can serve, does the server refuse them and go on finishing what it has?
import { processMeter, startMeter } from '../../cpu.ts';
import { mean } from '../../statistics.ts';
import type { Session } from '../../workloads/workload.ts';
import { countWorkflows } from '../calls.ts';
import { Failures, forgiving } from '../failures.ts';
import { figure, judge, judgeRatio } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { type Ask, withSideProcess } from '../side-process.ts';
import { newSession, type Stage, withStage } from '../stage.ts';
import type { FloodSlice, Starter } from '../starter.ts';
import type { Plan, Trial } from '../trial.ts';
import { measureUsage, residentMebibytes } from '../usage.ts';

const IN_FLIGHT_LEVELS = [64, 128, 256, 512];
const POLLERS = 256;
const LEVEL_SECONDS = 6;
const FLOOD_SECONDS = 30;
const OVERLOAD = 5;
/** A generator that falls further short has not made the test that was meant. */
const LEAST_OVERLOAD = 4.75;
const SLICES = 10;

type Counter = 'offered' | 'accepted' | 'finished';

interface Setup {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly session: Session;
  readonly askStarter: Ask<Starter>;
  readonly starterPid: number;
  readonly workerFailures: Failures;
}

export const overload: Trial = {
  name: 'overload',
  run: (plan) =>
    withStage(plan, (stage) =>
      withSideProcess<Starter, boolean>('bench/scale/starter.ts', async (askStarter, starterPid) => {
        const workerFailures = new Failures();
        const session = { ...newSession(stage), client: forgiving(stage.client, workerFailures) };
        const { namespace, taskQueue } = session;
        await askStarter('connect', { address: stage.address, namespace, taskQueue });
        const setup = { plan, stage, session, askStarter, starterPid, workerFailures };
        return withOrdinaryWorkers(session, POLLERS, async () => measureFlood(setup, await findBestThroughput(setup)));
      }),
    ),
};

async function findBestThroughput({ plan, askStarter }: Setup): Promise<number> {
  await askStarter('runClosedLoop', warmUpLoad(plan, 64));
  let best = 0;
  for (const inFlight of IN_FLIGHT_LEVELS) {
    const { perSecond } = await askStarter('runClosedLoop', { inFlight, seconds: LEVEL_SECONDS / plan.shrink });
    console.log(`Closed loop, ${inFlight} in flight: ${figure(perSecond)} workflows a second`);
    best = Math.max(best, perSecond);
  }
  return best;
}

async function measureFlood(setup: Setup, best: number): Promise<boolean> {
  const { plan, stage, session, askStarter, starterPid, workerFailures } = setup;
  const flood = { perSecond: OVERLOAD * best, seconds: FLOOD_SECONDS / plan.shrink, slices: SLICES };
  const workflowsBefore = await countWorkflows(session, '');
  const calmMebibytes = residentMebibytes(stage);
  const starterCpu = startMeter(processMeter(starterPid));
  const workersCpu = startMeter(processMeter(process.pid));
  const usage = await measureUsage(stage, () => askStarter('flood', flood));
  const cores = (micros: number): string => (micros / usage.seconds / 1e6).toFixed(2);
  const slices = usage.result;
  console.log(`Open loop for ${figure(flood.seconds)} s. Workflows a second, in each tenth of it and in all:`);
  for (const counter of ['offered', 'accepted', 'finished'] as const) printRates(slices, counter);
  console.log(
    `Cores in use: server ${cores(usage.serverMicros)}, Postgres ${cores(usage.postgresMicros)}, ` +
      `clients ${cores(starterCpu())}, workers ${cores(workersCpu())}`,
  );

  const drain = await measureUsage(stage, () => askStarter('drain', null));
  const { accepted, refused, finished, p99Ms } = drain.result;
  const created = (await countWorkflows(session, '')) - workflowsBefore;
  const peakMebibytes = Math.max(usage.peakMebibytes, drain.peakMebibytes);
  console.log(`Starts: ${figure(accepted)} accepted, ${figure(refused)} refused`);
  console.log(`p99 from start to result: ${figure(p99Ms)} ms. Waited ${figure(drain.seconds)} s for the last`);
  console.log(`Memory of the server: ${figure(calmMebibytes)} MiB before, ${figure(peakMebibytes)} at the peak`);
  const failures = [...Object.entries(drain.result.failures), ...Object.entries(workerFailures.byKind)];
  for (const [kind, count] of failures) console.log(`Failed ${figure(count)} times: ${kind}`);

  const multiple = rateOf(slices, 'offered') / best;
  // A good average must not hide a stall at the onset, or a collapse later.
  const worseHalf = Math.min(
    rateOf(slices.slice(0, SLICES / 2), 'finished'),
    rateOf(slices.slice(SLICES / 2), 'finished'),
  );
  console.log(`Share of the best, over the whole flood, ${(rateOf(slices, 'finished') / best).toFixed(2)}`);
  const verdicts = [
    judgeRatio('Share of the best, in the worse half,', worseHalf / best, { atLeast: 0.8 }),
    judgeRatio('Load that the generator reached, in multiples of the best,', multiple, { atLeast: LEAST_OVERLOAD }),
    judge('Starts were refused with RESOURCE_EXHAUSTED, and nothing else failed', refused > 0 && failures.length === 0),
    judge(`Every accepted workflow finished with the right result (${figure(finished)})`, finished === accepted),
    judge(`Only accepted starts made a workflow (${figure(created)})`, created === accepted),
  ];
  return verdicts.every(Boolean);
}

function rateOf(slices: readonly FloodSlice[], counter: Counter): number {
  return mean(slices.map((slice) => slice[counter])) / mean(slices.map((slice) => slice.seconds));
}

function printRates(slices: readonly FloodSlice[], counter: Counter): void {
  const rates = [...slices.map((slice) => rateOf([slice], counter)), rateOf(slices, counter)];
  console.log(`  ${counter.padEnd(8)}${rates.map((rate) => figure(Math.round(rate)).padStart(8)).join('')}`);
}
