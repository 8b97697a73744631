// Wires together the services that move workflows on. It takes its stores and clocks, so a simulation can run it.

import type { Logger } from 'pino';
import type { ClusterNode } from './cluster/node.ts';
import type { Clock } from './common/clock.ts';
import { DamageReports } from './common/damage.ts';
import type { Limits } from './common/limits.ts';
import type { Metrics } from './common/metrics.ts';
import { Concurrency } from './concurrency/concurrency.ts';
import { printHookBody } from './frontend/admin/hook-body.ts';
import { Admission } from './frontend/admission.ts';
import { createSchedules } from './frontend/schedule-actions.ts';
import type { Services } from './frontend/services.ts';
import { createRelay } from './frontend/transaction-requests.ts';
import { History } from './history/history.ts';
import type { Workflow } from './history/run/workflow.ts';
import { type HookSetup, Hooks } from './hooks/hooks.ts';
import { Matching } from './matching/matching.ts';
import type { LineStore } from './store/line-store.ts';
import type { NamespaceRegistry } from './store/namespace-registry.ts';
import type { RequestNews, RequestStore } from './store/request-store.ts';
import type { ScheduleStore } from './store/schedule-store.ts';
import type { TaskStore, WorkflowStore } from './store/workflow-store.ts';
import type { TimeSkipper } from './time-skipping/time-skipper.ts';

export interface CoreDependencies {
  readonly stores: {
    readonly workflows: WorkflowStore;
    readonly tasks: TaskStore;
    readonly lines: LineStore;
    readonly schedules: ScheduleStore;
  };
  readonly requests: { readonly store: RequestStore; readonly news: RequestNews };
  readonly namespaces: NamespaceRegistry;
  readonly node: ClusterNode;
  readonly realClock: Clock;
  readonly metrics: Metrics;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly skipper?: TimeSkipper;
  readonly hookSetup: HookSetup;
}

export type Core = Omit<
  Services,
  'visibility' | 'housekeeper' | 'batches' | 'batchStore' | 'lineViews' | 'requestRecords' | 'clusterId'
>;

export function assembleCore(dependencies: CoreDependencies): Core {
  const { stores, namespaces, node, realClock, metrics, limits, logger, skipper, hookSetup } = dependencies;
  const { hookPolicy } = hookSetup;
  const clock = skipper?.clock ?? realClock;
  const damage = new DamageReports({ clock: realClock, logger, metrics });
  const common = { cluster: node.router, namespaces, limits, clock, realClock, logger, damage, hookPolicy };
  const matching: Matching = new Matching({
    ...common,
    clock: realClock,
    metrics,
    store: stores.tasks,
    starter: {
      startTask: (task, taker) => history.startTask(task, taker),
      returnTask: (queue, reply) => history.returnTask(queue, reply),
    },
  });
  const concurrency: Concurrency = new Concurrency({
    ...common,
    metrics,
    store: stores.lines,
    taker: { takeSlot: (ticket) => history.takeSlot(ticket) },
  });
  const history: History = new History({
    ...common,
    store: stores.workflows,
    sink: matching,
    lines: concurrency,
    metrics,
    afterTurn(workflow: Workflow): void {
      hooks.sender.notice(workflow);
      skipper?.afterWorkflowTurn(workflow);
    },
  });
  const hooks = new Hooks({ ...common, ...hookSetup, engine: history.engine, metrics, printBody: printHookBody });
  const schedules = createSchedules(stores.schedules, { ...common, history }, skipper?.afterScheduleTurn);
  const admission = new Admission({
    limits,
    clock: realClock,
    polledBacklog: () => matching.polledBacklog,
    closedRunCount: () => history.engine.closedRunCount,
  });
  const { store: requestStore, news } = dependencies.requests;
  const relay = createRelay(requestStore, news, { ...common, admission, history, metrics });
  node.holdings.addHolders(history, matching, concurrency, schedules, relay);
  metrics.gauge('perdure_cached_workflows', 'Workflows held in memory', () => history.engine.cache.size);
  metrics.gauge('perdure_waiting_polls', 'Polls of workers that are waiting for a task', () => matching.home.pollCount);
  return { ...common, admission, history, matching, concurrency, schedules, hooks, relay };
}
