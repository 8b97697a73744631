// How the trials print their figures and judge them.
import { median } from '../statistics.ts';

export type Target = { readonly atMost: number } | { readonly atLeast: number };

export interface Side<Sample> {
  readonly label: string;
  readonly samples: readonly Sample[];
}

/** The base of the ratio first. */
export type Sides<Sample> = readonly [Side<Sample>, Side<Sample>];

/** At least three significant digits. */
export function figure(value: number): string {
  if (Math.abs(value) >= 100 || Number.isInteger(value)) return Math.round(value).toLocaleString('en-US');
  return value.toPrecision(3);
}

export function medianAndRange(values: readonly number[]): string {
  const middle = figure(median(values));
  return values.length === 1 ? middle : `${middle} (${figure(Math.min(...values))} to ${figure(Math.max(...values))})`;
}

export function judge(claim: string, isMet: boolean): boolean {
  console.log(`${claim}: ${isMet ? 'met' : 'MISSED'}`);
  return isMet;
}

export function judgeRatio(subject: string, ratio: number, target: Target): boolean {
  const bound = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`;
  const isMet = 'atMost' in target ? ratio <= target.atMost : ratio >= target.atLeast;
  return judge(`${subject} ${ratio.toFixed(2)}, target ${bound}`, isMet);
}

/** Prints one quantity for both sides, and returns the ratio of the medians. */
export function show<Sample>(quantity: string, sides: Sides<Sample>, read: (sample: Sample) => number): number {
  console.log(quantity);
  for (const { label, samples } of sides) console.log(`  ${label.padEnd(24)}${medianAndRange(samples.map(read))}`);
  const [base, other] = sides;
  return median(other.samples.map(read)) / median(base.samples.map(read));
}

export function compare<Sample>(
  quantity: string,
  sides: Sides<Sample>,
  read: (sample: Sample) => number,
  target: Target,
): boolean {
  return judgeRatio('  ratio', show(quantity, sides, read), target);
}
