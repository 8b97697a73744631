// CPU per workflow on one, three and six nodes, with the same load on each node and every call sent to any of them.
import { familyMeter, processMeter } from '../cpu.ts';
import { runLoad } from '../load.ts';
import { type Measurement, measure } from '../measure.ts';
import { formatFigure, row } from '../report.ts';
import { median } from '../statistics.ts';
import type { Target } from '../target.ts';
import type { TurnOptions } from '../turns.ts';
import { describeVerdicts } from '../verdicts.ts';
import { type Lender, withEach } from '../with-each.ts';
import { runWorkers } from '../workers.ts';
import { oneActivity } from '../workloads/one-activity.ts';
import { type BenchCluster, withCluster } from './nodes.ts';
import { connectSpreadClient } from './spread-client.ts';

const NODE_COUNTS = [1, 3, 6];
const IN_FLIGHT_PER_NODE = 64;

export interface CostOptions extends TurnOptions {
  readonly profileDir?: string;
}

interface Contender {
  readonly cluster: BenchCluster;
  readonly inFlight: number;
  readonly measurements: Measurement[];
  runWorkflow(): Promise<void>;
}

export async function benchCost(options: CostOptions): Promise<void> {
  const { warmUpSeconds, warmUpRounds, seconds, repeats } = options;
  const lenders = NODE_COUNTS.map((count) => lendContender(count, options));
  await withEach(lenders, async (contenders: Contender[]) => {
    for (const { inFlight, runWorkflow } of contenders) {
      await runLoad({ inFlight, seconds: warmUpSeconds, minCount: warmUpRounds * inFlight }, runWorkflow);
    }
    for (let repeat = 0; repeat < repeats; repeat++) {
      for (const { cluster, inFlight, runWorkflow, measurements } of contenders) {
        measurements.push(await measure(targetOf(cluster), { inFlight, seconds }, runWorkflow));
      }
    }
    await report(contenders);
  });
}

function lendContender(count: number, { profileDir }: CostOptions): Lender<Contender> {
  return (use) =>
    withCluster(count, profileDir && `${profileDir}/${count}`, async (cluster) => {
      const session = { client: connectSpreadClient(cluster.addresses), namespace: 'default', taskQueue: 'orders' };
      const inFlight = count * IN_FLIGHT_PER_NODE;
      const done = new AbortController();
      const contender = { cluster, inFlight, measurements: [], runWorkflow: () => oneActivity.runWorkflow(session) };
      try {
        return await Promise.race([runWorkers(session, oneActivity, inFlight, done.signal), use(contender)]);
      } finally {
        done.abort();
        session.client.close();
      }
    });
}

function targetOf({ nodes, postgres }: BenchCluster): Target {
  const meters = nodes.map((node) => processMeter(node.process.pid as number));
  return {
    name: `${nodes.length}`,
    address: '',
    namespace: 'default',
    description: postgres.description,
    serverCpu: () => meters.reduce((sum, meter) => sum + meter(), 0),
    postgresCpu: familyMeter(postgres.pid),
    serverPid: undefined,
    postgresPid: postgres.pid,
  };
}

async function report(contenders: readonly Contender[]): Promise<void> {
  const medians = (figure: keyof Measurement): number[] =>
    contenders.map(({ measurements }) => median(measurements.map((measurement) => measurement[figure] ?? Number.NaN)));
  const shares = (part: string, whole: string): Promise<number[]> =>
    Promise.all(
      contenders.map(async ({ cluster }) => (await cluster.readMetric(part)) / (await cluster.readMetric(whole))),
    );
  const lines: [string, number[]][] = [
    ['CPU per workflow, µs', medians('totalMicros')],
    ['  in the nodes', medians('serverMicros')],
    ['  in Postgres', medians('postgresMicros')],
    ['Workflows a second', medians('perSecond')],
    ['Workflows in a commit', await shares('perdure_commit_workflows_sum', 'perdure_commit_workflows_count')],
  ];
  console.log(`\n${row(`Nodes, each with ${IN_FLIGHT_PER_NODE} in flight`, NODE_COUNTS.map(String))}`);
  for (const [label, figures] of lines) console.log(row(label, figures.map(formatFigure)));
  const [one = 0, three = 0, six = 0] = medians('totalMicros');
  const verdicts = [
    { label: 'CPU on three nodes against one', ratio: three / one, required: 1.8 },
    { label: 'CPU on six nodes against three', ratio: six / three, required: 1.2 },
  ];
  console.log(`\n${describeVerdicts(verdicts)}`);
}
