// The benchmark's flags.
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import type { IdleOptions } from './idle.ts';
import type { SdkOptions } from './sdk/compare.ts';
import { SUITES, type Suite } from './suites.ts';
import type { WorkflowsOptions } from './workflows.ts';
import { WORKLOADS } from './workloads/index.ts';

export interface BenchOptions extends WorkflowsOptions, IdleOptions, SdkOptions {
  readonly suite: Suite;
  readonly shrink: number;
}

export function parseOptions(): BenchOptions {
  const command = describeCommand().parse();
  const options = command.opts<Omit<BenchOptions, 'suite'>>();
  const suite = SUITES.find(({ name }) => name === command.processedArgs[0]) as Suite;
  const given = command.options.filter((option) => command.getOptionValueSource(option.attributeName()) === 'cli');
  const misplaced = given.find((option) => !suite.flags.includes(option.long ?? ''));
  if (misplaced !== undefined) {
    command.error(`${misplaced.long} does not apply to the benchmark of ${suite.name}; leave it out.`);
  }
  if (options.only !== undefined && !suite.parts?.includes(options.only)) {
    command.error(
      `The benchmark of ${suite.name} has no part "${options.only}"; pass one of ${suite.parts?.join(', ')}.`,
    );
  }
  if (options.address === undefined && (options.serverPid ?? options.postgresPid) !== undefined) {
    command.error('--server-pid and --postgres-pid describe a running server; pass its --address too.');
  }
  const aboutRival = given.find((option) => option.long?.startsWith('--rival-'));
  if (aboutRival !== undefined && options.rivalAddress === undefined) {
    command.error(`${aboutRival.long} describes a running server; pass its --rival-address too.`);
  }
  return { ...options, suite };
}

function describeCommand(): Command {
  const suiteNames = SUITES.map((suite) => suite.name);
  const workloadNames = WORKLOADS.map((workload) => workload.name);
  return new Command('npm run bench --')
    .description("Measures the throughput, latency and CPU of workflows, against their floor and against Temporal's.")
    .addArgument(new Argument('[suite]', 'what to measure').choices(suiteNames).default(suiteNames[0]))
    .addOption(new Option('--workload <name>', 'run only this workload').choices(workloadNames))
    .option('--in-flight <counts>', 'workflows at once: a trial for each count, in place of the usual', parseCounts)
    .option('--seconds <n>', 'length of each measurement', parseCount, 10)
    .option('--samples <n>', 'and, with one in flight, at least this many workflows', parseCount, 300)
    .option('--repeats <n>', 'measurements of each server, or in sdk of each worker', parseCount, 3)
    .option('--warm-up-seconds <n>', 'load before the measurements', parseCount, 10)
    .option('--warm-up-rounds <n>', 'and, but for a rival, this many times the workflows in flight', parseCount, 100)
    .option('--settle-seconds <n>', 'idle: time between the first polls and the measurement', parseCount, 45)
    .option('--idle-seconds <n>', 'idle: length of the measurement', parseCount, 60)
    .option('--only <name>', 'scale, cluster and sdk: run only this part')
    .option('--shrink <n>', 'scale: divide every size and duration, to try a trial out', parseCount, 1)
    .option('--no-floor', 'do not measure the floor')
    .option('--address <host:port>', 'measure this running server, and start none')
    .option('--namespace <name>', 'the namespace to use at --address', 'default')
    .option('--server-pid <pid>', 'the process that serves --address, for its CPU', parseCount)
    .option('--postgres-pid <pid>', 'the postmaster behind --address, for its CPU', parseCount)
    .addOption(new Option('--no-rival', 'compare with no other server').conflicts('rivalAddress'))
    .option('--rival-address <host:port>', "compare with this running server, not with Temporal's development server")
    .option('--rival-namespace <name>', 'the namespace to use at --rival-address', 'default')
    .option('--rival-pid <pid>', 'the process that serves --rival-address, for its CPU', parseCount)
    .option('--rival-postgres-pid <pid>', 'the postmaster behind --rival-address, for its CPU', parseCount)
    .addOption(new Option('--profile-dir <folder>', "write the server's CPU profile here").conflicts('address'));
}

function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Pass a whole number above 0.');
}

function parseCounts(text: string): number[] {
  return text.split(',').map(parseCount);
}
