// The metrics of all children, as those of one server.
import { type Aggregator, AggregatorRegistry, Counter, Gauge, Registry } from 'prom-client';
import type { Child } from './child.ts';
import type { MetricReading } from './messages.ts';

/** Gauges whose subject several processes report. Ours are otherwise summed. */
const AGGREGATORS: Readonly<Record<string, Aggregator>> = {
  perdure_nodes: 'max',
  perdure_shards: 'max',
  perdure_oldest_pending_request_seconds: 'max',
  perdure_polled_backlog_tasks: 'max',
};
/** The children's start times mean nothing together, so the parent's stands in. */
const START_TIME = 'process_start_time_seconds';

export class CombinedMetrics {
  readonly #own = new Registry();
  readonly #restarts = new Counter({
    name: 'perdure_process_restarts_total',
    help: 'Processes that ended and were replaced',
    registers: [this.#own],
  });
  /**
   * The last counters and histograms of each child, and below, of all that have ended. Without them a sum would fall
   * when a child is silent or dead, and Prometheus would take that for a reset and count the rest again.
   */
  readonly #lastTotals = new Map<Child, readonly MetricReading[]>();
  #endedTotals: Promise<readonly MetricReading[]> = Promise.resolve([]);

  constructor() {
    const help = 'Start time of the parent process since the Unix epoch, in seconds';
    new Gauge({ name: START_TIME, help, registers: [this.#own] }).set(Math.round(performance.timeOrigin / 1000));
  }

  add(child: Child): void {
    this.#lastTotals.set(child, []);
  }

  retire(child: Child): void {
    const totals = this.#lastTotals.get(child) ?? [];
    this.#lastTotals.delete(child);
    this.#endedTotals = this.#endedTotals.then(
      async (before) => (await combine([before, totals]).getMetricsAsJSON()) as unknown as MetricReading[],
    );
  }

  countRestart(): void {
    this.#restarts.inc();
  }

  /** Resolves to Prometheus text. */
  async read(): Promise<string> {
    const gauges = await Promise.all([...this.#lastTotals.keys()].map((child) => this.#refresh(child)));
    // Both are taken at one instant, so that a child which ends meanwhile is counted exactly once.
    const totals = await Promise.all([...this.#lastTotals.values(), this.#endedTotals]);
    return Registry.merge([combine([...gauges, ...totals]), this.#own]).metrics();
  }

  /** Keeps the child's totals, and resolves to its gauges. */
  async #refresh(child: Child): Promise<MetricReading[]> {
    const readings = await child.ask('metrics');
    if (readings === undefined || !this.#lastTotals.has(child)) return [];
    const totals = readings.filter(({ type }) => type !== 'gauge');
    this.#lastTotals.set(child, totals);
    return readings
      .filter(({ type, name }) => type === 'gauge' && name !== START_TIME)
      .map((gauge) => ({ ...gauge, aggregator: AGGREGATORS[gauge.name] ?? gauge.aggregator }));
  }
}

function combine(readings: (readonly MetricReading[])[]): Registry {
  return AggregatorRegistry.aggregate(readings);
}
