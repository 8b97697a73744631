// `perdure start`, from the sources, on data of its own.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startEmbeddedPostgres } from '../../server/cli/postgres/embedded-postgres.ts';
import { type Limits, limitFlag } from '../../server/common/limits.ts';
import { LIMITS } from '../conformance/limits.ts';
import { startCallSpreader } from '../support/call-spreader.ts';
import { freePort, launch, type RunningServer } from './server-process.ts';

export async function startPerdure(nodeCount = 1): Promise<RunningServer> {
  const dataDir = mkdtempSync(join(tmpdir(), 'perdure-interop-'));
  const postgres = await startEmbeddedPostgres({ dataDir });
  const nodes: RunningServer[] = [];
  while (nodes.length < nodeCount) nodes.push(await startNode(`perdure-${nodes.length + 1}`, postgres.url));
  const spreader = nodeCount > 1 ? await startCallSpreader(nodes.map(({ address }) => address)) : undefined;
  const stop = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.stop()));
    spreader?.close();
    await postgres.stop();
    rmSync(dataDir, { recursive: true, force: true });
  };
  return { address: (spreader ?? (nodes[0] as RunningServer)).address, stop };
}

async function startNode(name: string, databaseUrl: string): Promise<RunningServer> {
  const port = await freePort();
  const flags = ['--port', String(port), '--http-port', '0', '--database-url', databaseUrl];
  for (const [limit, value] of Object.entries(LIMITS)) flags.push(limitFlag(limit as keyof Limits), String(value));
  return await launch(name, port, process.execPath, ['--import', 'tsx', 'server/cli/main.ts', 'start', ...flags]);
}
