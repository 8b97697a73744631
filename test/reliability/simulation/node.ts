// One simulated node: the server's own history, matching, schedule and lease code, with nothing real beneath it.

import { NamespaceState, WorkflowService } from '../../../proto/generated/api.ts';
import { NamespaceRecord } from '../../../proto/generated/records.ts';
import { ClusterNode } from '../../../server/cluster/node.ts';
import type { Caller } from '../../../server/common/caller.ts';
import { DEFAULT_LIMITS, type Limits } from '../../../server/common/limits.ts';
import { Metrics } from '../../../server/common/metrics.ts';
import { assembleCore, type Core } from '../../../server/core.ts';
import { type AnyMethod, Dispatcher } from '../../../server/frontend/dispatcher.ts';
import { toServiceError } from '../../../server/frontend/grpc-errors.ts';
import { workflowHandlers } from '../../../server/frontend/workflow-service.ts';
import { stopNode } from '../../../server/stopping.ts';
import type { SimulatedReceiver } from './hook-receiver.ts';
import type { MemoryDatabase } from './memory-database.ts';
import type { SimulatedNetwork } from './network.ts';
import { SIMULATED_LIMITS } from './slot-checks.ts';
import { remote } from './store-client.ts';
import type { Weather } from './weather.ts';
import { Actor } from './world.ts';

/** Shared by all nodes of all runs, since each real one starts monitors of the process. */
const METRICS = Object.assign(new Metrics(), { gauge() {} });
export const NAMESPACE_ID = '00000000-0000-4000-8000-000000000001';
const NAMESPACE = NamespaceRecord.create({
  id: NAMESPACE_ID,
  name: 'default',
  state: NamespaceState.Registered,
  retentionMs: 86_400_000,
  concurrencyLimits: SIMULATED_LIMITS,
});
const NAMESPACES = {
  byId: async () => NAMESPACE,
  byName: async () => NAMESPACE,
  readAfresh: async () => NAMESPACE,
  cachedById: () => NAMESPACE,
  cachedByName: () => NAMESPACE,
};

export interface Site {
  readonly database: MemoryDatabase;
  readonly databaseActor: Actor;
  readonly network: SimulatedNetwork;
  readonly weather: Weather;
  readonly receiver: SimulatedReceiver;
  readonly limits: Partial<Limits>;
  /** What was logged as an error. */
  readonly errors: string[];
  afterExit(node: SimulatedNode): void;
}

export class SimulatedNode {
  readonly actor: Actor;
  /** Told if the process ends, as the connections of its callers would be. */
  readonly onExit = new Set<() => void>();
  isCutOffFromDatabase = false;
  isStopping = false;
  readonly #node: ClusterNode;
  readonly #core: Core;
  readonly #dispatcher: Dispatcher;

  constructor(
    name: string,
    readonly address: string,
    private readonly site: Site,
  ) {
    const { database, databaseActor, weather } = site;
    const actor = new Actor(databaseActor.world, name);
    const route = {
      node: actor,
      database: databaseActor,
      weather,
      isCut: () => this.isCutOffFromDatabase,
      crash: () => this.exit(),
    };
    // Admission reads the real event loop, which has no place here.
    const limits = { ...DEFAULT_LIMITS, busyPercent: 101, runSpacingMs: 0, ...site.limits };
    const common = { logger: this.#logger(actor), metrics: METRICS };
    const network = site.network.forNode(actor, address);
    const node = new ClusterNode({
      ...common,
      network,
      store: remote(database.leases, route),
      leaseMs: limits.leaseMs,
      clock: actor,
    });
    const stores = {
      workflows: remote(database.workflows, route, () => [node.holdings.epoch]),
      tasks: remote(database.tasks, route),
      lines: remote(database.lines, route),
      schedules: remote(database.schedules, route),
    };
    // Half the nodes are as if behind a pooler, and the rest hear of a commit after any delay.
    const isListening = actor.world.chance(0.5);
    const onRequest = (listener) => {
      if (isListening) database.requests.listeners.add((key) => actor.after(weather.delayMs(), () => listener(key)));
    };
    const requests = { store: remote(database.requests, route), news: { isListening, onRequest } };
    this.actor = actor;
    this.#node = node;
    const hookSetup = site.receiver.setupFor(actor, route.crash);
    const parts = { stores, requests, namespaces: NAMESPACES as never, node, hookSetup };
    this.#core = assembleCore({ ...common, ...parts, realClock: actor, limits });
    this.#dispatcher = new Dispatcher(this.#core as never, METRICS);
    this.#dispatcher.add(WorkflowService, workflowHandlers);
  }

  async start(): Promise<void> {
    try {
      await this.#node.join(await this.#node.listen());
      this.#core.matching.start();
    } catch {
      this.exit();
    }
  }

  call(method: AnyMethod, request: Uint8Array, caller: Caller): Promise<Uint8Array> {
    return this.#dispatcher.call(method, request, caller).catch((error) => {
      throw toServiceError(error, method.name, this.#core.logger);
    });
  }

  /** Cut short as server/cli/shutdown.ts does. */
  async stop(): Promise<void> {
    this.isStopping = true;
    this.actor.after(4500, () => this.exit());
    await stopNode(this.#node, this.#core);
    this.exit();
  }

  /** `isSilent` is for a lost machine, which tells nobody. */
  exit(isSilent = false): void {
    const { actor, site } = this;
    if (actor.isDead) return;
    actor.world.trace(`${actor.name} ${isSilent ? 'vanishes' : 'exits'}`);
    actor.isDead = true;
    if (isSilent) site.network.silence(actor);
    else {
      site.network.closePorts(actor);
      for (const listener of this.onExit) listener();
    }
    site.afterExit(this);
  }

  #logger(actor: Actor) {
    const write = (details, message) => actor.world.trace(`${actor.name}: ${message} ${details.reason ?? ''}`);
    const error = (details, message) => this.site.errors.push(`${actor.name} logged: ${message}: ${details.stack}`);
    return { debug: write, info: write, warn: write, error } as never;
  }
}
