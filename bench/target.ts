// The server under test: one that is already running, or the built Perdure on a Postgres of its own.
import { existsSync } from 'node:fs';
import { PACKAGE_VERSION, packagePath } from '../proto/package-files.ts';
import { freePort, LOOPBACK, withChildServer } from './child-server.ts';
import { CAN_MEASURE_CPU, type CpuMeter, familyMeter, processMeter } from './cpu.ts';
import { withPostgres } from './postgres.ts';

export interface TargetOptions {
  readonly address?: string;
  readonly namespace: string;
  readonly serverPid?: number;
  readonly postgresPid?: number;
  readonly profileDir?: string;
}

export interface Target {
  readonly address: string;
  readonly namespace: string;
  readonly description: string;
  readonly serverCpu: CpuMeter | undefined;
  readonly postgresCpu: CpuMeter | undefined;
}

export async function withTarget<Result>(
  options: TargetOptions,
  use: (target: Target) => Promise<Result>,
): Promise<Result> {
  const { address, namespace, serverPid, postgresPid, profileDir } = options;
  if (address !== undefined) {
    const description = `${address}, whose durability settings were not checked`;
    return use({ address, namespace, description, ...meters(serverPid, postgresPid) });
  }

  const command = packagePath('dist/server/cli/main.js');
  if (!existsSync(command)) throw new Error(`${command} is missing; run "npm run build" first.`);
  return withPostgres(async (postgres) => {
    const port = await freePort();
    const nodeArguments = [
      ...(profileDir === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${profileDir}`]),
      ...[command, 'start', '--database-url', postgres.url],
      ...['--host', LOOPBACK, '--port', String(port), '--http-port', String(await freePort())],
    ];
    const description = `Perdure ${PACKAGE_VERSION} on ${postgres.description}`;
    return withChildServer({ name: 'Perdure', nodeArguments, port }, (pid) =>
      use({ address: `${LOOPBACK}:${port}`, namespace, description, ...meters(pid, postgres.pid) }),
    );
  });
}

function meters(serverPid?: number, postgresPid?: number): Pick<Target, 'serverCpu' | 'postgresCpu'> {
  return {
    serverCpu: CAN_MEASURE_CPU && serverPid !== undefined ? processMeter(serverPid) : undefined,
    postgresCpu: CAN_MEASURE_CPU && postgresPid !== undefined ? familyMeter(postgresPid) : undefined,
  };
}
