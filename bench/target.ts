// The server under test: one that is already running, or the built Perdure on a Postgres of its own.

import { PACKAGE_VERSION } from '../proto/package-files.ts';
import { freePort, LOOPBACK, withChildServer } from './child-server.ts';
import { CAN_MEASURE_CPU, type CpuMeter, familyMeter, processMeter } from './cpu.ts';
import { perdureCommand } from './perdure-command.ts';
import { withPostgres } from './postgres.ts';

export interface TargetOptions {
  readonly address?: string;
  readonly namespace: string;
  readonly serverPid?: number;
  readonly postgresPid?: number;
  readonly profileDir?: string;
}

export interface Target {
  /** Short enough to head a column. */
  readonly name: string;
  readonly address: string;
  readonly namespace: string;
  readonly description: string;
  readonly serverCpu: CpuMeter | undefined;
  readonly postgresCpu: CpuMeter | undefined;
  readonly serverPid: number | undefined;
  readonly postgresPid: number | undefined;
  /** Known only of a database that the benchmark started. */
  readonly databaseUrl?: string;
}

type Processes = Pick<Target, 'serverCpu' | 'postgresCpu' | 'serverPid' | 'postgresPid'>;

export async function withTarget<Result>(
  options: TargetOptions,
  use: (target: Target) => Promise<Result>,
): Promise<Result> {
  const { address, namespace, serverPid, postgresPid, profileDir } = options;
  if (address !== undefined) {
    const description = `${address}, whose durability settings were not checked`;
    return use({ name: 'Server', address, namespace, description, ...processes(serverPid, postgresPid) });
  }

  return withPostgres(async (postgres) => {
    const port = await freePort();
    const nodeArguments = [
      ...perdureCommand(profileDir),
      ...['start', '--database-url', postgres.url],
      ...['--host', LOOPBACK, '--port', String(port), '--http-port', String(await freePort())],
    ];
    const description = `Perdure ${PACKAGE_VERSION} on ${postgres.description}`;
    const target = {
      name: 'Perdure',
      address: `${LOOPBACK}:${port}`,
      namespace,
      description,
      databaseUrl: postgres.url,
    };
    return withChildServer({ name: target.name, nodeArguments, port }, (pid) =>
      use({ ...target, ...processes(pid, postgres.pid) }),
    );
  });
}

export function processes(serverPid?: number, postgresPid?: number): Processes {
  return {
    serverPid,
    postgresPid,
    serverCpu: CAN_MEASURE_CPU && serverPid !== undefined ? processMeter(serverPid) : undefined,
    postgresCpu: CAN_MEASURE_CPU && postgresPid !== undefined ? familyMeter(postgresPid) : undefined,
  };
}
