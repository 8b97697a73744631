// Starts and stops one server process.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { OperatorService, WorkflowService } from '../proto/generated/api.ts';
import { assemble } from './assemble.ts';
import { DEFAULT_LIMITS, type Limits } from './common/limits.ts';
import { Metrics } from './common/metrics.ts';
import { StartupError } from './common/startup-error.ts';
import { HttpServer } from './console/http-server.ts';
import { addAdminService } from './frontend/admin/admin-service.ts';
import { GrpcServer } from './frontend/grpc-server.ts';
import { operatorHandlers } from './frontend/operator-service.ts';
import type { Services } from './frontend/services.ts';
import { workflowHandlers } from './frontend/workflow-service.ts';
import { type Database, openDatabase } from './store/database.ts';
import { migrate } from './store/migrate.ts';
import { findUndurableSettings, readClusterId } from './store/server-facts.ts';
import type { TimeSkipper } from './time-skipping/time-skipper.ts';

const READINESS_TIMEOUT_MS = 2000;

export interface ServerOptions {
  readonly databaseUrl: string;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  readonly httpPort: number;
  readonly logger: Logger;
  readonly limits?: Partial<Limits>;
  /** The database is a test's, so settings that give up durability deserve no warning. */
  readonly isDisposable?: boolean;
  /** For tests. The database must be empty, and this server must have it to itself. */
  readonly skipper?: TimeSkipper;
}

export interface RunningServer {
  readonly port: number;
  readonly httpPort: number;
  /** Ends polls, finishes commits and closes the ports. */
  stop(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { databaseUrl: url, logger, skipper } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  await prepareDatabase(options);
  const database = openDatabase({ url, logger, queryTimeoutMs: limits.databaseTimeoutMs });
  const metrics = new Metrics();
  try {
    return await serve(await assemble(database, metrics, limits, logger, skipper), database, metrics, options);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function prepareDatabase({ databaseUrl: url, logger, isDisposable }: ServerOptions): Promise<void> {
  // A migration may take as long as it needs.
  const { db, close } = openDatabase({ url, logger, queryTimeoutMs: 0 });
  try {
    await migrate(db, logger);
    if (isDisposable) return;
    for (const setting of await findUndurableSettings(db)) {
      logger.warn(`Postgres has ${setting} off, so a crash of its machine can lose steps that were acknowledged`);
    }
  } finally {
    await close();
  }
}

async function serve(
  services: Services,
  database: Database,
  metrics: Metrics,
  options: ServerOptions,
): Promise<RunningServer> {
  const { history, matching, schedules, housekeeper, batches } = services;
  const { host } = options;
  let stopping: Promise<void> | undefined;
  const grpcServer = new GrpcServer(services, metrics);
  grpcServer.add(WorkflowService, workflowHandlers);
  grpcServer.add(OperatorService, operatorHandlers);
  addAdminService(grpcServer);
  const httpServer = new HttpServer({
    metrics,
    findObstacle: async () => (stopping === undefined ? await findOutage(database) : 'The server is shutting down.'),
  });

  const stopServing = async (): Promise<void> => {
    matching.stop();
    history.endWaits();
    await grpcServer.stop();
    await Promise.all([schedules.stop(), housekeeper.stop(), batches.stop()]);
    await Promise.all([history.stop(), httpServer.stop()]);
  };
  try {
    const port = await listen(grpcServer.listen(host, options.port), host, options.port, '--port');
    const httpPort = await listen(httpServer.listen(host, options.httpPort), host, options.httpPort, '--http-port');
    history.start();
    matching.start();
    schedules.start();
    housekeeper.goRound();
    const stop = (): Promise<void> => {
      stopping ??= stopServing().then(() => database.close());
      return stopping;
    };
    return { port, httpPort, stop };
  } catch (error) {
    await stopServing();
    throw error;
  }
}

async function listen(listening: Promise<number>, host: string, port: number, flag: string): Promise<number> {
  try {
    return await listening;
  } catch (error) {
    const { message } = error as Error;
    const remedy = `choose another with ${flag}`;
    if (message.includes('EADDRINUSE')) {
      throw new StartupError(`Port ${port} on ${host} is in use: stop what is listening there, or ${remedy}.`);
    }
    if (message.includes('EACCES')) throw new StartupError(`This user may not listen on port ${port}: ${remedy}.`);
    throw new StartupError(
      `Cannot listen on ${host}, which is not an address of this machine: choose another with --host.`,
      {
        cause: error,
      },
    );
  }
}

function findOutage({ db }: Database): Promise<string | undefined> {
  const obstacle = 'Postgres does not answer.';
  const answered = readClusterId(db).then(
    () => undefined,
    () => obstacle,
  );
  return Promise.race([answered, sleep(READINESS_TIMEOUT_MS, obstacle, { ref: false })]);
}
