import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { SHARD_COUNT } from './moved.ts';

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];

/** Every metric of one server. Labels never hold users' text, so their number is bounded. */
export class Metrics {
  readonly registry = new Registry();

  readonly calls = new Histogram({
    name: 'perdure_rpc_seconds',
    help: 'Duration of gRPC calls, long polls included',
    labelNames: ['method'],
    buckets: SECONDS,
    registers: [this.registry],
  });

  readonly callErrors = this.#counter('perdure_rpc_errors_total', 'gRPC calls that ended in an error', [
    'method',
    'code',
  ]);

  readonly commitSeconds = new Histogram({
    name: 'perdure_commit_seconds',
    help: 'Duration of group commits',
    buckets: SECONDS,
    registers: [this.registry],
  });

  readonly commitSize = new Histogram({
    name: 'perdure_commit_workflows',
    help: 'Workflows written by one group commit',
    buckets: [1, 4, 16, 64, 256],
    registers: [this.registry],
  });

  readonly conflicts = this.#counter(
    'perdure_version_conflicts_total',
    'Writes that lost their version check, and were decided again',
  );

  readonly damagedReads = this.#counter(
    'perdure_damaged_reads_total',
    'Times that the stored state of a run could not be read',
  );

  readonly fencedCommits = this.#counter(
    'perdure_fenced_commits_total',
    'Group commits that Postgres refused because this node had lost a lease',
  );

  readonly forwardedCalls = this.#counter(
    'perdure_forwarded_calls_total',
    "Clients' calls that were passed to another node",
  );

  readonly branchMatches = this.#counter(
    'perdure_branch_matches_total',
    "Tasks that met a poll on their own node, without asking their queue's home",
  );

  readonly evictions = this.#counter(
    'perdure_node_evictions_total',
    'Nodes whose leases this node has taken away, because they had died or frozen',
  );

  readonly renewalFailures = this.#counter(
    'perdure_lease_renewal_failures_total',
    'Times that this node could not reach Postgres to renew its leases',
  );

  readonly unreachablePeers = this.#counter(
    'perdure_link_failures_total',
    'Attempts to connect to another node that failed',
  );

  readonly hookAttempts = this.#counter('perdure_hook_attempts_total', 'Attempts to call completion hooks', [
    'outcome',
  ]);

  readonly settledRequests = this.#counter('perdure_requests_total', 'Requests from transactions, once settled', [
    'outcome',
  ]);

  readonly runsClosed = this.#counter('perdure_runs_closed_total', 'Runs that have closed', ['status']);

  readonly slotWaits = new Histogram({
    name: 'perdure_slot_wait_seconds',
    help: 'Time for which runs and activities waited for a slot of a concurrency limit',
    labelNames: ['kind'],
    buckets: [0.025, 0.1, 1, 10, 60, 600, 3600],
    registers: [this.registry],
  });

  readonly slotsFreed = this.#counter(
    'perdure_slots_freed_total',
    'Slots of concurrency limits whose holder has ended',
  );

  readonly interventions = this.#counter(
    'perdure_interventions_total',
    'Requests to pause or resume a workflow, or to pause, resume, retry or change its activities, that took effect',
    ['action'],
  );

  constructor() {
    for (const kind of ['workflow', 'activity']) this.slotWaits.zero({ kind });
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 1000 });
    this.gauge('perdure_shards', 'Shards that the nodes of a cluster must hold between them', () => SHARD_COUNT);
    this.gauge('perdure_processes', 'Serving processes that these metrics cover', () => 1);
    const busySeconds: Counter = new Counter({
      name: 'perdure_busy_seconds_total',
      help: 'Time for which the event loop was in use',
      registers: [this.registry],
      collect(): void {
        busySeconds.reset();
        busySeconds.inc(performance.eventLoopUtilization().active / 1000);
      },
    });
  }

  /** Adds a gauge that is read at each scrape. */
  gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({ name, help, registers: [this.registry], collect: () => gauge.set(read()) });
  }

  #counter(name: string, help: string, labelNames: readonly string[] = []): Counter {
    return new Counter({ name, help, labelNames, registers: [this.registry] });
  }
}
