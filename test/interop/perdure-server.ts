// `perdure dev`, from the sources, on data of its own.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Limits, limitFlag } from '../../server/common/limits.ts';
import { LIMITS } from '../conformance/limits.ts';
import { freePort, launch, type RunningServer } from './server-process.ts';

export async function startPerdure(): Promise<RunningServer> {
  const dataDir = mkdtempSync(join(tmpdir(), 'perdure-interop-'));
  const port = await freePort();
  const flags = ['--port', String(port), '--http-port', String(await freePort()), '--data-dir', dataDir];
  for (const [name, value] of Object.entries(LIMITS)) flags.push(limitFlag(name as keyof Limits), String(value));
  const command = ['--import', 'tsx', 'server/cli/main.ts', 'dev', ...flags];
  const server = await launch('perdure', port, process.execPath, command);
  const stop = async (): Promise<void> => {
    await server.stop();
    rmSync(dataDir, { recursive: true, force: true });
  };
  return { address: server.address, stop };
}
