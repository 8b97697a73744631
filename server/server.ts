// Starts and stops one server process.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { OperatorService, WorkflowService } from '../proto/generated/api.ts';
import { openAccess } from './access/access.ts';
import { AuditLog } from './access/audit-log.ts';
import { Certificates } from './access/certificates.ts';
import type { AccessSettings } from './access/settings.ts';
import { assemble, type Foundation } from './assemble.ts';
import { advertisedHost } from './cluster/advertised-host.ts';
import { GrpcNetwork } from './cluster/grpc-network.ts';
import { ClusterNode } from './cluster/node.ts';
import { systemClock } from './common/clock.ts';
import { DEFAULT_LIMITS, type Limits } from './common/limits.ts';
import { listen } from './common/listen.ts';
import { Metrics } from './common/metrics.ts';
import { StartupError } from './common/startup-error.ts';
import { HttpServer } from './console/http-server.ts';
import type { ConsoleSettings } from './console/settings.ts';
import { addAdminService } from './frontend/admin/admin-service.ts';
import { answerRelayedCall, type RelayedCall, type RelayedReply } from './frontend/admin/relayed-calls.ts';
import { Dispatcher } from './frontend/dispatcher.ts';
import { Gate } from './frontend/gate.ts';
import { GrpcServer } from './frontend/grpc-server.ts';
import { operatorHandlers } from './frontend/operator-service.ts';
import { workflowHandlers } from './frontend/workflow-service.ts';
import { setUpHooks } from './hooks/hooks.ts';
import type { HookSettings } from './hooks/settings.ts';
import { stopNode } from './stopping.ts';
import { AuditStore } from './store/audit-store.ts';
import { type Database, openDatabase } from './store/database.ts';
import { StoreOutage } from './store/guarded-pool.ts';
import { PostgresLeaseStore } from './store/lease-store.ts';
import { migrate } from './store/migrate.ts';
import { RequestListener } from './store/request-listener.ts';
import { findUndurableSettings, isDistributed, readClusterId, readNodeSecret } from './store/server-facts.ts';
import type { TimeSkipper } from './time-skipping/time-skipper.ts';

const READINESS_TIMEOUT_MS = 2000;
/** Short, so that a connection which a failover has left silent is replaced before the leases run out. */
const LEASE_TIMEOUTS = { queryTimeoutMs: 3000, connectTimeoutMs: 3000 };

export interface ServerOptions extends AccessSettings {
  readonly databaseUrl: string;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** Left out for one of several processes, whose parent answers on the HTTP port. */
  readonly httpPort?: number;
  /** For other nodes. By default, a free one. */
  readonly nodePort?: number;
  /** The name or address by which other nodes reach this one, if it is not `host` or the machine's first address. */
  readonly nodeHost?: string;
  readonly console?: ConsoleSettings;
  readonly logger: Logger;
  readonly limits?: Partial<Limits>;
  /** Without these, completion hooks are off. */
  readonly hooks?: HookSettings;
  /** The database is a test's, so settings that give up durability deserve no warning. */
  readonly isDisposable?: boolean;
  /** For tests. The database must be empty, and this server must have it to itself. */
  readonly skipper?: TimeSkipper;
}

export interface RunningServer {
  readonly port: number;
  /** 0 if it was given none. */
  readonly httpPort: number;
  readonly nodeAddress: string;
  readonly metrics: Metrics;
  /** Resolves to the reason why the server cannot take work, or to undefined if it can. */
  findObstacle(): Promise<string | undefined>;
  /** For the console of a parent process. */
  callAdmin(call: RelayedCall): Promise<RelayedReply>;
  /** Hands its work to other nodes, ends polls, finishes commits and closes the ports. */
  stop(): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  try {
    return await connectAndServe(options);
  } catch (error) {
    if (!(error instanceof StoreOutage)) throw error;
    const problem = `Postgres stopped answering while the server was starting (${error.message})`;
    throw new StartupError(`${problem}: start it again once Postgres is back.`, { cause: error });
  }
}

async function connectAndServe(options: ServerOptions): Promise<RunningServer> {
  const { databaseUrl: url, logger, skipper } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const hookSetup = setUpHooks(options.hooks);
  const layout = await prepareDatabase(options);
  const database = openDatabase({ url, logger, queryTimeoutMs: limits.databaseTimeoutMs, ...layout });
  const requestNews = new RequestListener();
  const afterConnect = requestNews.attach.bind(requestNews);
  // A connection of their own, so that leases do not wait behind other work.
  const leaseDatabase = openDatabase({ url, logger, ...LEASE_TIMEOUTS, poolSize: 1, afterConnect });
  const closeDatabases = async (): Promise<void> => void (await Promise.all([database.close(), leaseDatabase.close()]));
  const metrics = new Metrics();
  try {
    const node = await createNode(leaseDatabase, metrics, limits, options);
    const server = await serve({ database, node, requestNews, metrics, limits, logger, skipper, hookSetup }, options);
    let stopping: Promise<void> | undefined;
    return { ...server, stop: () => (stopping ??= server.stop().then(closeDatabases)) };
  } catch (error) {
    await closeDatabases();
    throw error;
  }
}

async function createNode(
  { db }: Database,
  metrics: Metrics,
  { leaseMs }: Limits,
  { host, nodePort = 0, nodeHost = advertisedHost(host), logger }: ServerOptions,
): Promise<ClusterNode> {
  const network = new GrpcNetwork({ host, port: nodePort, advertisedHost: nodeHost, secret: await readNodeSecret(db) });
  return new ClusterNode({ store: new PostgresLeaseStore(db), network, leaseMs, clock: systemClock, logger, metrics });
}

async function prepareDatabase({
  databaseUrl: url,
  logger,
  isDisposable,
}: ServerOptions): Promise<{ isDistributed: boolean }> {
  // A migration may take as long as it needs.
  const { db, close } = openDatabase({ url, logger, queryTimeoutMs: 0 });
  try {
    await migrate(db, logger);
    for (const setting of isDisposable ? [] : await findUndurableSettings(db)) {
      logger.warn(`Postgres has ${setting} off, so a crash of its machine can lose steps that were acknowledged`);
    }
    return { isDistributed: await isDistributed(db) };
  } finally {
    await close();
  }
}

async function serve(foundation: Foundation, options: ServerOptions): Promise<RunningServer> {
  const { database, node, metrics, logger } = foundation;
  const access = await openAccess(options, database, logger);
  const certificates = options.tls && (await Certificates.load(options.tls, logger));
  const services = await assemble(foundation);
  const { matching, housekeeper, batches } = services;
  const { host, nodePort = 0 } = options;
  const dispatcher = new Dispatcher(services, metrics);
  dispatcher.add(WorkflowService, workflowHandlers);
  dispatcher.add(OperatorService, operatorHandlers);
  const gate = new Gate({ services, dispatcher, access, audit: new AuditLog(new AuditStore(database.db), logger) });
  const server = new GrpcServer(services, metrics, { access, certificates });
  server.add(WorkflowService, (method, request, caller) => gate.call(method, request, caller));
  server.add(OperatorService, (method, request, caller) => gate.call(method, request, caller));
  const frontend = { server, gate, services, access };
  addAdminService(frontend);
  const callAdmin = (call: RelayedCall): Promise<RelayedReply> => answerRelayedCall(frontend, call);
  let ownObstacle: string | undefined = 'The server is starting.';
  const findObstacle = async (): Promise<string | undefined> => ownObstacle ?? (await findOutage(database));
  const httpServer = new HttpServer({
    readMetrics: () => metrics.registry.metrics(),
    findObstacle,
    callAdmin,
    console: options.console ?? {},
    messageBytes: services.limits.messageBytes,
    access,
    certificates,
  });
  metrics.gauge('perdure_polled_backlog_tasks', 'Tasks that wait in polled queues', () => matching.polledBacklog);

  const stop = async (): Promise<void> => {
    ownObstacle = 'The server is shutting down.';
    await stopNode(node, services, { grpcServer: server, background: [housekeeper, batches], httpServer });
  };
  try {
    // A node that cannot have its ports must not disturb the others, so it joins last. Calls wait until it has.
    const port = await listen(server.listen(host, options.port), host, options.port, '--port');
    const httpPort = options.httpPort === undefined ? 0 : await httpServer.listen(host, options.httpPort);
    const nodeAddress = await listen(node.listen(), host, nodePort, '--node-port');
    await node.join(nodeAddress);
    matching.start();
    ownObstacle = undefined;
    return { port, httpPort, nodeAddress, metrics, findObstacle, callAdmin, stop };
  } catch (error) {
    await stop();
    throw error;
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
