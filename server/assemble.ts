// The composition root: every part of the server, wired together.

import { systemClock as realClock } from './common/clock.ts';
import { assembleCore } from './core.ts';
import type { Foundation } from './foundation.ts';
import { listenForNamespaceNews } from './frontend/namespace-news.ts';
import { ensureDefaultNamespace } from './frontend/namespaces.ts';
import type { Services } from './frontend/services.ts';
import { BatchRunner } from './housekeeping/batch-runner.ts';
import { Housekeeper } from './housekeeping/housekeeper.ts';
import { BatchStore } from './store/batch-store.ts';
import { LineViews } from './store/line-views.ts';
import { NamespaceRegistry } from './store/namespace-registry.ts';
import { PostgresLineStore } from './store/postgres-line-store.ts';
import { PostgresRequestStore } from './store/postgres-request-store.ts';
import { PostgresTaskStore } from './store/postgres-task-store.ts';
import { PostgresWorkflowStore } from './store/postgres-workflow-store.ts';
import { RemovalStore } from './store/removal-store.ts';
import { RequestRecords } from './store/request-records.ts';
import { ScheduleStore } from './store/schedule-store.ts';
import { readClusterId } from './store/server-facts.ts';
import { Visibility } from './visibility/visibility.ts';

export async function assemble(foundation: Foundation): Promise<Services> {
  const { database, node, metrics, logger, skipper } = foundation;
  const ownership = node.holdings;
  const stores = {
    workflows: new PostgresWorkflowStore(database, metrics, () => ownership.epoch),
    tasks: new PostgresTaskStore(database),
    lines: new PostgresLineStore(database),
    schedules: new ScheduleStore(database),
  };
  const requests = { store: new PostgresRequestStore(database), news: foundation.requestNews };
  const namespaces = new NamespaceRegistry(database.db);
  const core = assembleCore({ ...foundation, stores, requests, namespaces, realClock });
  const { history, matching, concurrency, schedules } = core;
  await ensureDefaultNamespace(core);

  const requestRecords = new RequestRecords(database);
  await requestRecords.publishLimits(core.limits);
  const visibility = new Visibility({ ...core, database });
  const batchStore = new BatchStore(database);
  const batches = new BatchRunner({ ...core, store: batchStore, visibility });
  const housekeeper = new Housekeeper({
    ...core,
    // So that a skip of a year does not take a test's closed runs with it.
    clock: realClock,
    removals: new RemovalStore(database),
    requestRecords,
    batchStore,
    batches,
    ownership,
    engine: history.engine,
  });
  ownership.addHolders(housekeeper);
  skipper?.attach({ history, matching, concurrency, schedules, batches, logger, relay: core.relay });

  const clusterId = await readClusterId(database.db);
  const lineViews = new LineViews(database);
  const services = { ...core, visibility, housekeeper, batches, batchStore, lineViews, requestRecords, clusterId };
  listenForNamespaceNews(services);
  return services;
}
