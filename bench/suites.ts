// The suites, and the flags that each takes.
import { benchCluster, CLUSTER_PARTS } from './cluster/index.ts';
import { benchConsole } from './console.ts';
import { benchIdle } from './idle.ts';
import { benchLists } from './lists.ts';
import { benchOfficial } from './official.ts';
import type { BenchOptions } from './options.ts';
import { benchScale, TRIAL_NAMES } from './scale/index.ts';
import { benchSchedules } from './schedules.ts';
import { benchSdk, COMPARISONS } from './sdk/compare.ts';
import { benchTransactions } from './transactions.ts';
import { benchWorkflows } from './workflows.ts';

export interface Suite {
  readonly name: string;
  run(options: BenchOptions): Promise<void>;
  readonly flags: readonly string[];
  /** What `--only` may name. */
  readonly parts?: readonly string[];
}

const ADDRESS = ['--address', '--namespace'];
const TIMING = ['--seconds', '--warm-up-seconds', '--warm-up-rounds', '--repeats'];
const RIVAL = ['--no-rival', '--rival-address', '--rival-namespace', '--rival-pid', '--rival-postgres-pid'];
const SERVERS = [...ADDRESS, '--server-pid', '--postgres-pid', '--profile-dir', ...RIVAL];
const TURNS = [...SERVERS, ...TIMING, '--in-flight', '--samples'];

/** The first is the default. */
export const SUITES: readonly Suite[] = [
  { name: 'workflows', run: benchWorkflows, flags: [...TURNS, '--workload', '--no-floor'] },
  { name: 'official', run: benchOfficial, flags: TURNS },
  { name: 'idle', run: benchIdle, flags: [...SERVERS, '--settle-seconds', '--idle-seconds'] },
  { name: 'scale', run: benchScale, flags: ['--only', '--shrink', '--profile-dir'], parts: TRIAL_NAMES },
  { name: 'cluster', run: benchCluster, flags: [...TIMING, '--only', '--profile-dir'], parts: CLUSTER_PARTS },
  { name: 'lists', run: benchLists, flags: [] },
  { name: 'schedules', run: benchSchedules, flags: [] },
  { name: 'transactions', run: benchTransactions, flags: ['--samples', '--repeats'] },
  { name: 'console', run: benchConsole, flags: [] },
  { name: 'sdk', run: benchSdk, flags: [...ADDRESS, ...TIMING, '--only'], parts: COMPARISONS.map(({ name }) => name) },
];
