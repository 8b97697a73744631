// Nodes as real processes on one database, which a test can kill, freeze, add and restart.
import { expect, onTestFinished } from 'vitest';
import { connectSpreadClient } from '../../bench/cluster/spread-client.ts';
import { range, readMetric, testDatabaseUrl } from '../support/server.ts';
import { type ServerProcess, startServerProcess } from '../support/server-process.ts';

export async function startCluster(count: number, flags: readonly string[] = []) {
  const databaseUrl = await testDatabaseUrl();
  const nodes: ServerProcess[] = [];
  /** What the client calls, as a balancer that watches readiness would have it. */
  const addresses: string[] = [];
  const client = connectSpreadClient(addresses);
  onTestFinished(() => client.close());

  async function add() {
    const node = await startServerProcess([
      'start',
      '--database-url',
      databaseUrl,
      '--limit-run-spacing-ms',
      '0',
      ...flags,
    ]);
    nodes.push(node);
    addresses.push(node.address);
    return node;
  }

  /** The balancer learns of it only afterwards. */
  async function end(node: ServerProcess, signal: NodeJS.Signals) {
    const exit = await node.kill(signal);
    addresses.splice(addresses.indexOf(node.address), 1);
    nodes.splice(nodes.indexOf(node), 1);
    return exit;
  }

  await Promise.all(range(count).map(add));
  return { databaseUrl, nodes, client, add, end };
}

export async function expectEvenShares(nodes: readonly { httpUrl: string }[]): Promise<void> {
  const shares = range(nodes.length).map((index) => Math.floor((256 + index) / nodes.length));
  const held = async () => await Promise.all(nodes.map(({ httpUrl }) => readMetric(httpUrl, 'perdure_shards_held')));
  await expect.poll(async () => (await held()).toSorted((a, b) => a - b)).toEqual(shares);
}
