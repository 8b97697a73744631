// `npm run bench`. The method is in docs/benchmark.md.
import { CAN_MEASURE_CPU } from './cpu.ts';
import { measureFloor } from './floor/floor.ts';
import { benchLists } from './lists.ts';
import { type Measurement, measure } from './measure.ts';
import { type BenchOptions, parseOptions, type Suite } from './options.ts';
import { describeFloor, describeMachine, describeRatio, tableHeading, tableRow } from './report.ts';
import { benchSchedules } from './schedules.ts';
import { benchSdk } from './sdk/compare.ts';
import { withTarget } from './target.ts';
import { WORKLOADS } from './workloads/index.ts';
import type { Workload } from './workloads/workload.ts';

async function benchmark(workload: Workload, options: BenchOptions): Promise<void> {
  const measurements: Measurement[] = [];
  await withTarget(options, async (target) => {
    console.log(`Server: ${target.description}`);
    console.log(`Workload: ${workload.name}, ${options.seconds} s after a warm-up\n`);
    console.log(tableHeading());
    for (const inFlight of options.inFlight) {
      const measurement = await measure(target, workload, inFlight, options);
      measurements.push(measurement);
      console.log(tableRow(measurement));
    }
  });
  if (!options.floor || !CAN_MEASURE_CPU) return;

  const floor = await measureFloor(workload, options);
  const busiest = measurements.reduce((most, next) => (next.inFlight > most.inFlight ? next : most));
  console.log(`\n${describeFloor(workload, floor)}\n${describeRatio(busiest, floor)}`);
}

async function benchWorkflows(options: BenchOptions): Promise<void> {
  if (!CAN_MEASURE_CPU) console.log('CPU and the floor are left out: they are read from /proc, which only Linux has.');
  for (const workload of WORKLOADS) {
    if (options.workload === undefined || options.workload === workload.name) await benchmark(workload, options);
  }
}

const SUITES: Readonly<Record<Suite, (options: BenchOptions) => Promise<void>>> = {
  workflows: benchWorkflows,
  lists: benchLists,
  schedules: () => benchSchedules(),
  sdk: benchSdk,
};

const options = parseOptions();
// Exiting runs the handlers that stop the server and Postgres, which dying of the signal would skip.
process.once('SIGINT', () => process.exit(130));
process.once('SIGTERM', () => process.exit(143));

console.log(`Machine: ${describeMachine()}`);
try {
  await SUITES[options.suite](options);
} catch (error) {
  console.error(`The benchmark failed: ${(error as Error).message}`);
  process.exitCode = 1;
}
