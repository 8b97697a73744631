// The composition root: every part of the server, wired together.
import type { Logger } from 'pino';
import type { ClusterNode } from './cluster/node.ts';
import { systemClock as realClock } from './common/clock.ts';
import type { Limits } from './common/limits.ts';
import type { Metrics } from './common/metrics.ts';
import { Admission } from './frontend/admission.ts';
import { listenForNamespaceNews } from './frontend/namespace-news.ts';
import { ensureDefaultNamespace } from './frontend/namespaces.ts';
import { createSchedules } from './frontend/schedule-actions.ts';
import type { Services } from './frontend/services.ts';
import { History } from './history/history.ts';
import { BatchRunner } from './housekeeping/batch-runner.ts';
import { Housekeeper } from './housekeeping/housekeeper.ts';
import { Matching } from './matching/matching.ts';
import { BatchStore } from './store/batch-store.ts';
import type { Database } from './store/database.ts';
import { NamespaceRegistry } from './store/namespace-registry.ts';
import { PostgresTaskStore } from './store/postgres-task-store.ts';
import { PostgresWorkflowStore } from './store/postgres-workflow-store.ts';
import { RemovalStore } from './store/removal-store.ts';
import { readClusterId } from './store/server-facts.ts';
import type { TimeSkipper } from './time-skipping/time-skipper.ts';
import { Visibility } from './visibility/visibility.ts';

export interface Foundation {
  readonly database: Database;
  readonly node: ClusterNode;
  readonly metrics: Metrics;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly skipper?: TimeSkipper;
}

export async function assemble({ database, node, metrics, limits, logger, skipper }: Foundation): Promise<Services> {
  const { router: cluster, holdings: ownership } = node;
  const clock = skipper?.clock ?? realClock;
  const namespaces = new NamespaceRegistry(database.db);
  await ensureDefaultNamespace({ namespaces, clock });
  const common = { cluster, namespaces, limits, clock, realClock, logger };

  const matching: Matching = new Matching({
    ...common,
    clock: realClock,
    store: new PostgresTaskStore(database),
    starter: {
      startTask: (task, taker) => history.startTask(task, taker),
      returnTask: (queue, reply) => history.returnTask(queue, reply),
    },
  });
  const history: History = new History({
    ...common,
    store: new PostgresWorkflowStore(database, metrics, () => ownership.epoch),
    sink: matching,
    metrics,
    afterTurn: skipper?.afterWorkflowTurn,
  });
  const visibility = new Visibility({ ...common, database });
  const schedules = createSchedules(database, { ...common, history }, skipper?.afterScheduleTurn);
  const batchStore = new BatchStore(database);
  const batches = new BatchRunner({ ...common, store: batchStore, history, visibility });
  const removals = new RemovalStore(database);
  // On the real clock, so that a skip of a year does not take a test's closed runs with it.
  const housekeeper = new Housekeeper({
    ...common,
    clock: realClock,
    removals,
    batchStore,
    batches,
    schedules,
    ownership,
    engine: history.engine,
  });
  const admission = new Admission({
    limits,
    clock: realClock,
    polledBacklog: () => matching.polledBacklog,
    closedRunCount: () => history.engine.closedRunCount,
  });
  ownership.addHolders(history, matching, schedules, housekeeper);
  skipper?.attach({ history, matching, schedules, batches, logger });

  metrics.gauge('perdure_cached_workflows', 'Workflows held in memory', () => history.engine.cache.size);
  metrics.gauge('perdure_waiting_polls', 'Polls of workers that are waiting for a task', () => matching.home.pollCount);
  const clusterId = await readClusterId(database.db);
  const services = {
    ...common,
    admission,
    history,
    matching,
    visibility,
    schedules,
    housekeeper,
    batches,
    batchStore,
    clusterId,
  };
  listenForNamespaceNews(services);
  return services;
}
