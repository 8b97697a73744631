// `npm run bench`: each workload on the server and on its rival, and the targets that they are held to.
import { randomUUID } from 'node:crypto';
import { CAN_MEASURE_CPU } from './cpu.ts';
import { measureFloors } from './floor/floor.ts';
import { describeFloor, describeTrial, figuresOf, ratioOf } from './report.ts';
import { type RivalOptions, type Servers, withServers } from './rival.ts';
import { median } from './statistics.ts';
import type { Target } from './target.ts';
import { type Series, type Trial, type TurnOptions, Turns } from './turns.ts';
import { type Bounds, describeVerdicts, type Verdict } from './verdicts.ts';
import { withWorkers } from './workers.ts';
import { WORKLOADS } from './workloads/index.ts';
import { oneActivity } from './workloads/one-activity.ts';
import type { AnyWorkload } from './workloads/workload.ts';

const BUSY_IN_FLIGHT = 64;

const CPU_TO_FLOOR: Bounds = { required: 2, goal: 1.25 };
const ONE_ACTIVITY_CPU_TO_RIVAL: Bounds = { required: 1 / 25, goal: 1 / 50 };
const OTHER_CPU_TO_RIVAL: Bounds = { required: 1 / 15, goal: 1 / 40 };
const LATENCY_TO_RIVAL: Bounds = { required: 1 / 6, goal: 1 / 15 };

export interface WorkflowsOptions extends RivalOptions, TurnOptions {
  readonly workload?: string;
  readonly inFlight?: readonly number[];
  readonly floor: boolean;
}

interface Outcome {
  readonly workload: AnyWorkload;
  readonly inFlight: number;
  readonly title: string;
  readonly series: readonly Series[];
}

export async function benchWorkflows(options: WorkflowsOptions): Promise<void> {
  if (!CAN_MEASURE_CPU) console.log('CPU and the floor are left out: they are read from /proc, which only Linux has.');
  const outcomes = await withServers(options, (servers) => runWorkloads(servers, options));
  const verdicts = outcomes.flatMap(judgeAgainstRival);

  const withFloor = outcomes.filter(({ workload }) => workload === oneActivity);
  const busiest = withFloor.toSorted((a, b) => b.inFlight - a.inFlight)[0];
  if (busiest !== undefined && options.floor && CAN_MEASURE_CPU) {
    verdicts.unshift(await judgeAgainstFloor(busiest, options));
  }
  if (verdicts.length > 0) console.log(`\n${describeVerdicts(verdicts)}`);
}

async function runWorkloads(servers: Servers, options: WorkflowsOptions): Promise<Outcome[]> {
  console.log(`Medians of ${options.repeats} measurements of ${options.seconds} s or more, with their ranges`);
  const turns = new Turns(servers, options);
  const outcomes: Outcome[] = [];
  for (const workload of WORKLOADS) {
    if (options.workload !== undefined && options.workload !== workload.name) continue;
    const defaults = workload === oneActivity ? [busyInFlight(workload), 1] : [busyInFlight(workload)];
    for (const inFlight of options.inFlight ?? defaults) {
      const title = `${workload.name}, ${inFlight} in flight`;
      const delayedOnRival = new Set<string>();
      // A busy Temporal now and then loses a task until its timeout. The server under test may not.
      const delaysOf = (server: Target): Set<string> | undefined =>
        server === servers[0] ? undefined : delayedOnRival;
      const series = await turns.run(trialOf(workload, inFlight, delaysOf));
      console.log(`\n${describeTrial(title, series)}`);
      if (delayedOnRival.size > 0) {
        console.log(
          `Workflows that had a task time out on the rival, which worsens its figures: ${delayedOnRival.size}`,
        );
      }
      outcomes.push({ workload, inFlight, title, series });
    }
  }
  return outcomes;
}

/** The CPU targets are for this many workflows in flight. */
function busyInFlight(workload: AnyWorkload): number {
  return workload.busyInFlight ?? BUSY_IN_FLIGHT;
}

function trialOf(
  workload: AnyWorkload,
  inFlight: number,
  delaysOf: (server: Target) => Set<string> | undefined,
): Trial {
  return {
    inFlight,
    weight: 'weight' in workload ? workload.weight : 1,
    withDriver(server, use) {
      const { address, namespace } = server;
      // A new queue each time, so that no task goes to a cancelled poll of an earlier trial.
      const taskQueue = `bench-${randomUUID()}`;
      // A real worker keeps a second poll open while it answers the first.
      const pollers = Math.max(inFlight, 2);
      const workers = { address, namespace, taskQueue, workload, pollers, delayedWorkflows: delaysOf(server) };
      return withWorkers(workers, (session) => use(() => workload.runWorkflow(session)));
    },
  };
}

function judgeAgainstRival({ workload, inFlight, title, series }: Outcome): Verdict[] {
  const rival = series[1];
  if (rival === undefined) return [];
  const label = (figure: string): string => `${title}: ${figure} against ${rival.name}`;
  if (inFlight === busyInFlight(workload)) {
    const bounds = workload === oneActivity ? ONE_ACTIVITY_CPU_TO_RIVAL : OTHER_CPU_TO_RIVAL;
    return [{ label: label('CPU'), ratio: ratioOf(series, 'totalMicros'), ...bounds }];
  }
  if (inFlight !== 1 || workload !== oneActivity) return [];
  return [
    { label: label('p50'), ratio: ratioOf(series, 'p50Ms'), ...LATENCY_TO_RIVAL },
    { label: label('p99'), ratio: ratioOf(series, 'p99Ms'), ...LATENCY_TO_RIVAL },
  ];
}

async function judgeAgainstFloor({ title, series }: Outcome, options: WorkflowsOptions): Promise<Verdict> {
  const floors = await measureFloors(oneActivity, options, options.repeats);
  console.log(`\n${describeFloor(oneActivity, floors)}`);
  const totals = figuresOf(series[0] as Series, 'totalMicros');
  if (totals.length === 0) console.log('The ratio to the floor needs both --server-pid and --postgres-pid.');
  const ratio = totals.length === 0 ? undefined : median(totals) / median(floors.map((floor) => floor.totalMicros));
  return { label: `${title}: CPU against the floor`, ratio, ...CPU_TO_FLOOR };
}
