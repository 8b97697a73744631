// Ratios set against their targets.
import { formatRatio } from './report.ts';

/** Both are the highest ratios that count as met. */
export interface Bounds {
  readonly required: number;
  readonly goal?: number;
}

export interface Verdict extends Bounds {
  readonly label: string;
  /** Undefined if either side of it was not measured. */
  readonly ratio: number | undefined;
}

export function describeVerdicts(verdicts: readonly Verdict[]): string {
  const labelWidth = Math.max(...verdicts.map(({ label }) => label.length));
  const row = (label: string, cells: readonly string[]): string =>
    (label.padEnd(labelWidth) + cells.map((cell) => cell.padStart(15)).join('')).trimEnd();
  const rows = verdicts.map(({ label, ratio, required, goal }) => {
    if (ratio === undefined) return row(label, ['not measured']);
    return row(label, [formatRatio(ratio), judge(ratio, required), goal === undefined ? '' : judge(ratio, goal)]);
  });
  return [row('Targets', ['ratio', 'must reach', 'push toward']), ...rows].join('\n');
}

function judge(ratio: number, bound: number): string {
  return `${formatRatio(bound)} ${ratio <= bound ? 'met' : 'MISSED'}`;
}
