// The benchmark's flags.
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { COMPARISONS, type SdkOptions } from './sdk/compare.ts';
import { WORKLOADS } from './workloads/index.ts';

const SUITES = ['workflows', 'lists', 'schedules', 'sdk'] as const;

export type Suite = (typeof SUITES)[number];

const LOAD_FLAGS = ['--seconds', '--warm-up-seconds', '--warm-up-rounds', '--address', '--namespace'];
const FLAGS: Readonly<Record<Suite, readonly string[]>> = {
  workflows: [
    ...LOAD_FLAGS,
    '--workload',
    '--in-flight',
    '--no-floor',
    '--server-pid',
    '--postgres-pid',
    '--profile-dir',
  ],
  lists: [],
  schedules: [],
  sdk: [...LOAD_FLAGS, '--only', '--repeats'],
};

export interface BenchOptions extends SdkOptions {
  readonly suite: Suite;
  readonly workload?: string;
  readonly inFlight: readonly number[];
  readonly floor: boolean;
}

export function parseOptions(): BenchOptions {
  const workloadNames = WORKLOADS.map((workload) => workload.name);
  const comparisonNames = COMPARISONS.map((comparison) => comparison.name);
  const command = new Command('npm run bench --')
    .description('Measures the throughput, latency and CPU of workflows, and compares the CPU with its floor.')
    .addArgument(new Argument('[suite]', 'lists and schedules take no options').choices(SUITES).default('workflows'))
    .addOption(new Option('--workload <name>', 'run only this workload').choices(workloadNames))
    .option('--in-flight <counts>', 'workflows at once: a measurement for each count', parseCounts, [64, 1])
    .option('--seconds <n>', 'length of each measurement', parseCount, 10)
    .option('--warm-up-seconds <n>', 'load before each measurement', parseCount, 10)
    .option('--warm-up-rounds <n>', 'and at least this many times the workflows in flight', parseCount, 100)
    .addOption(new Option('--only <name>', 'sdk: run only this comparison').choices(comparisonNames))
    .option('--repeats <n>', 'sdk: measurements of each worker', parseCount, 3)
    .option('--no-floor', 'do not measure the floor')
    .option('--address <host:port>', 'measure this running server, and start none')
    .option('--namespace <name>', 'the namespace to use at --address', 'default')
    .option('--server-pid <pid>', 'the process that serves --address, for its CPU', parseCount)
    .option('--postgres-pid <pid>', 'the postmaster behind --address, for its CPU', parseCount)
    .addOption(new Option('--profile-dir <folder>', "write the server's CPU profile here").conflicts('address'));
  const options = command.parse().opts<Omit<BenchOptions, 'suite'>>();
  const suite: Suite = command.processedArgs[0];
  const given = command.options.filter((option) => command.getOptionValueSource(option.attributeName()) === 'cli');
  const misplaced = given.find((option) => !FLAGS[suite].includes(option.long ?? ''));
  if (misplaced !== undefined) {
    command.error(`${misplaced.long} does not apply to the benchmark of ${suite}; leave it out.`);
  }
  if (options.address === undefined && (options.serverPid ?? options.postgresPid) !== undefined) {
    command.error('--server-pid and --postgres-pid describe a running server; pass its --address too.');
  }
  return { ...options, suite };
}

function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Pass a whole number above 0.');
}

function parseCounts(text: string): number[] {
  return text.split(',').map(parseCount);
}
