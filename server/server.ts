// Starts and stops one server process.

import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorService, WorkflowService } from '../proto/generated/api.ts';
import { openAccess } from './access/access.ts';
import { AuditLog } from './access/audit-log.ts';
import { Certificates } from './access/certificates.ts';
import { assemble } from './assemble.ts';
import { listen } from './common/listen.ts';
import type { Metrics } from './common/metrics.ts';
import { StartupError } from './common/startup-error.ts';
import { HttpServer } from './console/http-server.ts';
import { type Foundation, openFoundation } from './foundation.ts';
import { addAdminService } from './frontend/admin/admin-service.ts';
import { answerRelayedCall, type RelayedCall, type RelayedReply } from './frontend/admin/relayed-calls.ts';
import { Dispatcher } from './frontend/dispatcher.ts';
import { Gate } from './frontend/gate.ts';
import { GrpcServer } from './frontend/grpc-server.ts';
import { operatorHandlers } from './frontend/operator-service.ts';
import { workflowHandlers } from './frontend/workflow-service.ts';
import type { ServerOptions } from './options.ts';
import { stopNode } from './stopping.ts';
import { AuditStore } from './store/audit-store.ts';
import type { Database } from './store/database.ts';
import { StoreOutage } from './store/guarded-pool.ts';
import { readClusterId } from './store/server-facts.ts';

const READINESS_TIMEOUT_MS = 2000;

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
  const foundation = await openFoundation(options);
  try {
    const server = await serve(foundation, options);
    let stopping: Promise<void> | undefined;
    return { ...server, stop: () => (stopping ??= server.stop().then(foundation.close)) };
  } catch (error) {
    await foundation.close();
    throw error;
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
