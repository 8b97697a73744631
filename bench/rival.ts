// The server to compare with: one that is already running, or Temporal's development server.
import { WorkflowService } from '../proto/generated/api.ts';
import { launch } from '../test/interop/server-process.ts';
import { installTemporal } from '../test/interop/temporal-server.ts';
import { freePort, LOOPBACK } from './child-server.ts';
import { connectLeanClient } from './lean-client.ts';
import { processes, type Target, type TargetOptions, withTarget } from './target.ts';
import { CALL } from './workloads/workload.ts';

const RATE_LIMITS = [
  'frontend.rps',
  'frontend.namespaceRPS',
  'frontend.namespaceCount',
  'frontend.persistenceMaxQPS',
  'history.rps',
  'history.persistenceMaxQPS',
  'history.transferProcessorMaxPollRPS',
  'history.timerProcessorMaxPollRPS',
  'history.visibilityProcessorMaxPollRPS',
  'matching.rps',
  'matching.persistenceMaxQPS',
  'system.visibilityPersistenceMaxWriteQPS',
];

const TEMPORAL_SETTINGS = {
  ...Object.fromEntries(RATE_LIMITS.map((name) => [name, 1_000_000])),
  // With more, a task could wait on a partition that no poll has reached, and forwarding it would cost CPU.
  'matching.numTaskqueueReadPartitions': 1,
  'matching.numTaskqueueWritePartitions': 1,
  // By default it retires a connection after five minutes, and the load's client opens no second one.
  'frontend.keepAliveMaxConnectionAge': '24h',
};

export interface RivalOptions extends TargetOptions {
  readonly rival: boolean;
  readonly rivalAddress?: string;
  readonly rivalNamespace: string;
  readonly rivalPid?: number;
  readonly rivalPostgresPid?: number;
}

/** The server under test, then its rival if it has one. */
export type Servers = readonly [subject: Target] | readonly [subject: Target, rival: Target];

/** Starts what the options do not name, and prints what each server is. */
export function withServers<Result>(
  options: RivalOptions,
  use: (servers: Servers) => Promise<Result>,
): Promise<Result> {
  const announceAndUse = (servers: Servers): Promise<Result> => {
    for (const { name, description } of servers) console.log(`${name}: ${description}`);
    return use(servers);
  };
  return withTarget(options, async (subject) => {
    if (options.rivalAddress !== undefined) {
      return announceAndUse([subject, await describeRunningRival(options.rivalAddress, options)]);
    }
    // With --address, the benchmark starts no server.
    if (!options.rival || options.address !== undefined) return announceAndUse([subject]);
    return withDevServer((rival) => announceAndUse([subject, rival]));
  });
}

async function describeRunningRival(address: string, options: RivalOptions): Promise<Target> {
  const { rivalNamespace: namespace, rivalPid, rivalPostgresPid } = options;
  const facts = [`version ${await readVersion(address)} at ${address}, whose settings were not checked`];
  if (rivalPid !== undefined && rivalPostgresPid === undefined) facts.push('No CPU of a database is counted');
  const target = { name: 'Rival', address, namespace, description: facts.join('. ') };
  if (rivalPostgresPid === undefined) return withoutDatabase(target, rivalPid);
  return { ...target, ...processes(rivalPid, rivalPostgresPid) };
}

async function withDevServer<Result>(use: (rival: Target) => Promise<Result>): Promise<Result> {
  const port = await freePort();
  const flags = ['--ip', LOOPBACK, '--port', String(port), '--headless', '--log-level', 'error'];
  for (const [name, value] of Object.entries(TEMPORAL_SETTINGS)) {
    flags.push('--dynamic-config-value', `${name}=${JSON.stringify(value)}`);
  }
  const { address, pid, stop } = await launch('temporal-bench', port, installTemporal(), [
    'server',
    'start-dev',
    ...flags,
  ]);
  process.once('exit', stop);
  try {
    const description =
      `the development server ${await readVersion(address)}, on SQLite in memory, so nothing is durable. ` +
      'The targets are set against Temporal on Postgres';
    return await use(withoutDatabase({ name: 'Temporal', address, namespace: 'default', description }, pid));
  } finally {
    process.off('exit', stop);
    await stop();
  }
}

/** Counting nothing for a rival's database can only flatter the rival. */
function withoutDatabase(target: Pick<Target, 'name' | 'address' | 'namespace' | 'description'>, pid?: number): Target {
  const meters = processes(pid);
  return { ...target, ...meters, postgresCpu: meters.serverCpu && (() => 0) };
}

async function readVersion(address: string): Promise<string> {
  const client = connectLeanClient(WorkflowService, address);
  try {
    return (await client.GetSystemInfo({}, CALL)).serverVersion;
  } finally {
    client.close();
  }
}
