// The text that the benchmark prints.
import { availableParallelism, cpus, loadavg } from 'node:os';
import { RUNS_PER_STATEMENT } from './floor/appends.ts';
import type { Floor } from './floor/floor.ts';
import type { Measurement } from './measure.ts';
import { median } from './statistics.ts';
import type { Series } from './turns.ts';
import type { Workload } from './workloads/workload.ts';

const LABEL_WIDTH = 30;
const COLUMN_WIDTH = 26;
/** An event loop that is busier than this has a queue, so the generator delays the server. */
const SATURATED_LOOP_SHARE = 0.9;

interface Line {
  readonly label: string;
  readonly figure: keyof Measurement;
  readonly scale?: number;
  readonly hasRatio?: boolean;
}

const LINES: readonly Line[] = [
  { label: 'Workflows in a measurement', figure: 'count' },
  { label: 'Workflows a second', figure: 'perSecond', hasRatio: true },
  { label: 'p50, ms', figure: 'p50Ms', hasRatio: true },
  { label: 'p99, ms', figure: 'p99Ms', hasRatio: true },
  { label: 'CPU per workflow, ms', figure: 'totalMicros', scale: 0.001, hasRatio: true },
  { label: '  in the server', figure: 'serverMicros', scale: 0.001 },
  { label: '  in Postgres', figure: 'postgresMicros', scale: 0.001 },
  { label: 'Table bytes per workflow', figure: 'tableBytes' },
  { label: 'WAL bytes per workflow', figure: 'walBytes' },
  { label: 'Generator: CPU, % of a core', figure: 'generatorCpuShare', scale: 100 },
  { label: 'Generator: event loop busy, %', figure: 'generatorLoopShare', scale: 100 },
];

export function describeMachine(): string {
  const processor = `${availableParallelism()} cores of ${cpus()[0]?.model}`;
  return `${processor}, load average ${loadavg()[0]?.toFixed(1)} at the start, Node ${process.versions.node}`;
}

export function describeTrial(title: string, allSeries: readonly Series[]): string {
  const lines = [headingRow(title, allSeries)];
  for (const { label, figure, scale = 1, hasRatio } of LINES) {
    const columns = allSeries.map((series) => figuresOf(series, figure).map((value) => value * scale));
    if (columns.every((figures) => figures.length === 0)) continue;
    const ratio = hasRatio ? ratioOf(allSeries, figure) : undefined;
    lines.push(row(label, [...columns.map(formatSpread), ratio === undefined ? '' : formatRatio(ratio)]));
  }
  for (const series of allSeries) {
    if (median(figuresOf(series, 'generatorLoopShare')) < SATURATED_LOOP_SHARE) continue;
    lines.push(`The generator was the bottleneck for ${series.name}: the throughput and latency are the generator's.`);
  }
  return lines.join('\n');
}

export function describeFloor({ floor: shape }: Workload, floors: readonly Floor[]): string {
  const spread = (micros: (floor: Floor) => number): string => `${formatSpread(floors.map(micros))} µs`;
  return [
    `Floor: ${spread((floor) => floor.totalMicros)} of CPU per workflow`,
    `  ${shape.rpcs} empty RPCs: ${spread((floor) => floor.microsPerRpc)} each`,
    `  ${shape.appendBytes.length} appends, ${RUNS_PER_STATEMENT} runs to a statement: ` +
      `${spread((floor) => floor.appends.postgresMicros)} in Postgres, ` +
      `${spread((floor) => floor.appends.nodeMicros)} in Node`,
  ].join('\n');
}

/** Empty if the figure could not be read. */
export function figuresOf({ measurements }: Series, figure: keyof Measurement): number[] {
  return measurements.flatMap((measurement) => measurement[figure] ?? []);
}

/** The first server's median over its rival's. */
export function ratioOf(allSeries: readonly Series[], figure: keyof Measurement): number | undefined {
  const [subject = [], rival = []] = allSeries.map((series) => figuresOf(series, figure));
  return subject.length === 0 || rival.length === 0 ? undefined : median(subject) / median(rival);
}

/** A small ratio reads better as a fraction, as the targets are given. */
export function formatRatio(ratio: number): string {
  return ratio > 0 && ratio < 0.5 ? `1/${Number((1 / ratio).toFixed(1))}` : ratio.toFixed(2);
}

/** Three significant digits, but no whole number is rounded further. */
export function formatFigure(figure: number): string {
  if (Math.abs(figure) >= 100 || Number.isInteger(figure)) return Math.round(figure).toLocaleString('en-US');
  return figure.toPrecision(3);
}

export function headingRow(title: string, servers: readonly { readonly name: string }[]): string {
  return row(title, [...servers.map(({ name }) => name), servers.length > 1 ? 'ratio' : '']);
}

/** The last cell, a ratio, is narrow. */
export function row(label: string, cells: readonly string[]): string {
  const padded = cells.map((cell, index) => cell.padStart(index === cells.length - 1 ? 10 : COLUMN_WIDTH));
  return (label.padEnd(LABEL_WIDTH) + padded.join('')).trimEnd();
}

function formatSpread(figures: readonly number[]): string {
  if (figures.length === 0) return '-';
  const middle = formatFigure(median(figures));
  if (figures.length === 1) return middle;
  return `${middle} (${formatFigure(Math.min(...figures))}-${formatFigure(Math.max(...figures))})`;
}
