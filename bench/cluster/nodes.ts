// Nodes of the built server, each in a process of its own, on one Postgres.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { LOOPBACK } from '../child-server.ts';
import { perdureCommand } from '../perdure-command.ts';
import { type ScratchPostgres, withPostgres } from '../postgres.ts';

export interface BenchNode {
  readonly address: string;
  readonly httpUrl: string;
  readonly process: ChildProcess;
  readonly exited: Promise<unknown>;
}

export class BenchCluster {
  readonly nodes: BenchNode[] = [];
  /** Those that a load balancer would call. */
  readonly addresses: string[] = [];

  constructor(
    readonly postgres: ScratchPostgres,
    private readonly profileDir: string | undefined,
  ) {}

  async add(): Promise<void> {
    const flags = ['--database-url', this.postgres.url, '--host', LOOPBACK, '--port', '0', '--http-port', '0'];
    const command = [...perdureCommand(this.profileDir), 'start', ...flags, '--log-level', 'error'];
    const child = spawn(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] });
    const exited = once(child, 'exit');
    const kill = (): boolean => child.kill('SIGKILL');
    process.setMaxListeners(process.getMaxListeners() + 1).once('exit', kill);
    void exited.then(() => process.off('exit', kill));
    const [banner] = await Promise.race([once(child.stdout, 'data'), exited]);
    const [, address, httpUrl] = /gRPC +(\S+)\n +HTTP +(\S+)/.exec(String(banner)) ?? [];
    if (address === undefined || httpUrl === undefined)
      throw new Error('A node did not start; see its messages above.');
    this.nodes.push({ address, httpUrl, process: child, exited });
    this.addresses.push(address);
  }

  /** Sends the signal to the oldest node, and takes it out of the balancer. */
  signalOldest(signal: NodeJS.Signals): BenchNode {
    const node = this.nodes.shift() as BenchNode;
    this.addresses.shift();
    node.process.kill(signal);
    return node;
  }

  /** A counter or gauge without labels, summed over the nodes. */
  async readMetric(name: string): Promise<number> {
    const pages = await Promise.all(this.nodes.map(async ({ httpUrl }) => (await fetch(`${httpUrl}/metrics`)).text()));
    const values = pages.map((page) => Number(new RegExp(`^${name} (\\S+)$`, 'm').exec(page)?.[1]));
    return values.reduce((sum, value) => sum + value);
  }
}

export function withCluster<Result>(
  count: number,
  profileDir: string | undefined,
  use: (cluster: BenchCluster) => Promise<Result>,
): Promise<Result> {
  return withPostgres(async (postgres) => {
    const cluster = new BenchCluster(postgres, profileDir);
    try {
      while (cluster.nodes.length < count) await cluster.add();
      return await use(cluster);
    } finally {
      while (cluster.nodes.length > 0) await cluster.signalOldest('SIGTERM').exited;
    }
  });
}
