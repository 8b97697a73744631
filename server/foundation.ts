// What the services stand on: a migrated database, its connections, and this node of the cluster.

import type { Logger } from 'pino';
import { advertisedHost } from './cluster/advertised-host.ts';
import { GrpcNetwork } from './cluster/grpc-network.ts';
import { ClusterNode } from './cluster/node.ts';
import { systemClock } from './common/clock.ts';
import { DEFAULT_LIMITS, type Limits } from './common/limits.ts';
import { Metrics } from './common/metrics.ts';
import { type HookSetup, setUpHooks } from './hooks/hooks.ts';
import type { ServerOptions } from './options.ts';
import { type Database, openDatabase } from './store/database.ts';
import { PostgresLeaseStore } from './store/lease-store.ts';
import { migrate } from './store/migrate.ts';
import { RequestListener } from './store/request-listener.ts';
import type { RequestNews } from './store/request-store.ts';
import { findUndurableSettings, isDistributed, readNodeSecret } from './store/server-facts.ts';
import type { TimeSkipper } from './time-skipping/time-skipper.ts';

/** Short, so that a connection which a failover has left silent is replaced before the leases run out. */
const LEASE_TIMEOUTS = { queryTimeoutMs: 3000, connectTimeoutMs: 3000 };

export interface Foundation {
  readonly database: Database;
  readonly node: ClusterNode;
  readonly requestNews: RequestNews;
  readonly metrics: Metrics;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly skipper?: TimeSkipper;
  readonly hookSetup: HookSetup;
  /** Closes the connections to Postgres. */
  close(): Promise<void>;
}

export async function openFoundation(options: ServerOptions): Promise<Foundation> {
  const { databaseUrl: url, logger, skipper } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const hookSetup = setUpHooks(options.hooks);
  const layout = await prepareDatabase(options);
  const database = openDatabase({ url, logger, queryTimeoutMs: limits.databaseTimeoutMs, ...layout });
  const requestNews = new RequestListener();
  const afterConnect = requestNews.attach.bind(requestNews);
  // A connection of their own, so that leases do not wait behind other work.
  const leaseDatabase = openDatabase({ url, logger, ...LEASE_TIMEOUTS, poolSize: 1, afterConnect });
  const close = async (): Promise<void> => void (await Promise.all([database.close(), leaseDatabase.close()]));
  const metrics = new Metrics();
  try {
    const node = await createNode(leaseDatabase, metrics, limits, options);
    return { database, node, requestNews, metrics, limits, logger, skipper, hookSetup, close };
  } catch (error) {
    await close();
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
