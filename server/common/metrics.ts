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

  readonly callErrors = new Counter({
    name: 'perdure_rpc_errors_total',
    help: 'gRPC calls that ended in an error',
    labelNames: ['method', 'code'],
    registers: [this.registry],
  });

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

  readonly conflicts = new Counter({
    name: 'perdure_version_conflicts_total',
    help: 'Writes that lost their version check, and were decided again',
    registers: [this.registry],
  });

  readonly damagedReads = new Counter({
    name: 'perdure_damaged_reads_total',
    help: 'Times that the stored state of a run could not be read',
    registers: [this.registry],
  });

  readonly fencedCommits = new Counter({
    name: 'perdure_fenced_commits_total',
    help: 'Group commits that Postgres refused because this node had lost a lease',
    registers: [this.registry],
  });

  readonly forwardedCalls = new Counter({
    name: 'perdure_forwarded_calls_total',
    help: "Clients' calls that were passed to another node",
    registers: [this.registry],
  });

  readonly branchMatches = new Counter({
    name: 'perdure_branch_matches_total',
    help: "Tasks that met a poll on their own node, without asking their queue's home",
    registers: [this.registry],
  });

  readonly evictions = new Counter({
    name: 'perdure_node_evictions_total',
    help: 'Nodes whose leases this node has taken away, because they had died or frozen',
    registers: [this.registry],
  });

  readonly renewalFailures = new Counter({
    name: 'perdure_lease_renewal_failures_total',
    help: 'Times that this node could not reach Postgres to renew its leases',
    registers: [this.registry],
  });

  readonly unreachablePeers = new Counter({
    name: 'perdure_link_failures_total',
    help: 'Attempts to connect to another node that failed',
    registers: [this.registry],
  });

  readonly runsClosed = new Counter({
    name: 'perdure_runs_closed_total',
    help: 'Runs that have closed',
    labelNames: ['status'],
    registers: [this.registry],
  });

  constructor() {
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
}
