// The text that the benchmark prints.
import { availableParallelism, cpus, loadavg } from 'node:os';
import { RUNS_PER_STATEMENT } from './floor/appends.ts';
import type { Floor } from './floor/floor.ts';
import type { Measurement } from './measure.ts';
import type { Workload } from './workloads/workload.ts';

const COLUMNS = ['in flight', 'workflows', 'per second', 'p50 ms', 'p99 ms', 'server µs', 'Postgres µs', 'total µs'];
const COLUMN_WIDTH = 12;

export function describeMachine(): string {
  const processor = `${availableParallelism()} cores of ${cpus()[0]?.model}`;
  return `${processor}, load average ${loadavg()[0]?.toFixed(1)} at the start, Node ${process.versions.node}`;
}

export function tableHeading(): string {
  return row(COLUMNS);
}

export function tableRow(measurement: Measurement): string {
  const { inFlight, count, perSecond, p50Ms, p99Ms, serverMicros, postgresMicros } = measurement;
  const counts = [inFlight, count, perSecond].map(whole);
  const cpu = [serverMicros, postgresMicros, totalMicros(measurement)].map(whole);
  return row([...counts, p50Ms.toFixed(1), p99Ms.toFixed(1), ...cpu]);
}

export function describeFloor({ floor: shape }: Workload, floor: Floor): string {
  const { nodeMicros, postgresMicros } = floor.appends;
  return [
    `Floor: ${whole(floor.totalMicros)} µs of CPU per workflow`,
    `  ${shape.rpcs} empty RPCs: ${whole(shape.rpcs * floor.microsPerRpc)} µs, ${whole(floor.microsPerRpc)} each`,
    `  ${shape.appendBytes.length} appends, ${RUNS_PER_STATEMENT} runs to a statement: ` +
      `${whole(postgresMicros)} µs in Postgres, ${whole(nodeMicros)} µs in Node`,
  ].join('\n');
}

export function describeRatio(measurement: Measurement, floor: Floor): string {
  const total = totalMicros(measurement);
  if (total === undefined) return 'Ratio to the floor: unknown without both --server-pid and --postgres-pid';
  return `Ratio to the floor, ${measurement.inFlight} in flight: ${(total / floor.totalMicros).toFixed(2)}`;
}

function totalMicros({ serverMicros, postgresMicros }: Measurement): number | undefined {
  return serverMicros === undefined || postgresMicros === undefined ? undefined : serverMicros + postgresMicros;
}

function whole(value: number | undefined): string {
  return value === undefined ? '-' : Math.round(value).toLocaleString('en-US');
}

function row(cells: readonly string[]): string {
  return cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join('');
}
