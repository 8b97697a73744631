// The built server on a durable Postgres, with a client connected to it.

import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { WorkflowService } from '../../proto/generated/api.ts';
import { freePort, LOOPBACK, withChildServer } from '../child-server.ts';
import { connectLeanClient } from '../lean-client.ts';
import { perdureCommand } from '../perdure-command.ts';
import { type ScratchPostgres, withPostgres } from '../postgres.ts';
import type { Session } from '../workloads/workload.ts';
import type { Plan } from './trial.ts';

export interface Stage {
  readonly address: string;
  readonly httpUrl: string;
  readonly client: Session['client'];
  readonly databaseUrl: string;
  readonly serverPid: number;
  readonly postgresPid: number;
  /** When the server's process was spawned, by `performance.now()`. */
  readonly spawnedMs: number;
}

export interface ServerOptions extends Plan {
  readonly flags?: readonly string[];
}

export function withStage<Result>(options: ServerOptions, use: (stage: Stage) => Promise<Result>): Promise<Result> {
  return withPostgres((postgres) => withServer(postgres, options, use));
}

/** For trials that start the server more than once on one database. */
export async function withServer<Result>(
  postgres: ScratchPostgres,
  { profileDir, flags = [] }: ServerOptions,
  use: (stage: Stage) => Promise<Result>,
): Promise<Result> {
  const port = await freePort();
  const httpPort = await freePort();
  const nodeArguments = [
    ...perdureCommand(profileDir),
    ...['start', '--database-url', postgres.url, '--log-level', 'warn'],
    ...['--host', LOOPBACK, '--port', String(port), '--http-port', String(httpPort), ...flags],
  ];
  const spawnedMs = performance.now();
  return withChildServer({ name: 'Perdure', nodeArguments, port }, async (serverPid) => {
    const address = `${LOOPBACK}:${port}`;
    const client = connectLeanClient(WorkflowService, address);
    try {
      return await use({
        address,
        httpUrl: `http://${LOOPBACK}:${httpPort}`,
        client,
        databaseUrl: postgres.url,
        serverPid,
        postgresPid: postgres.pid,
        spawnedMs,
      });
    } finally {
      client.close();
    }
  });
}

/** Each session has a new queue, so that no task goes to a cancelled poll of an earlier one. */
export function newSession({ client }: Stage, namespace = 'default'): Session {
  return { client, namespace, taskQueue: `scale-${randomUUID()}` };
}

export async function withDatabase<Result>(
  url: string,
  use: (database: pg.Client) => Promise<Result>,
): Promise<Result> {
  const database = new pg.Client(url);
  await database.connect();
  try {
    return await use(database);
  } finally {
    await database.end();
  }
}

/** Does what Postgres would have done by itself had the rows come slowly, so that it falls in no measurement. */
export function settleDatabase(url: string): Promise<void> {
  return withDatabase(url, async (database) => {
    await database.query('vacuum analyze');
    await database.query('checkpoint');
  });
}
