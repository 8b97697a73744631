// Sets Perdure's worker beside the official one: the same server, workflows and program.
import { createRequire } from 'node:module';
import { CAN_MEASURE_CPU } from '../cpu.ts';
import type { Timing } from '../measure.ts';
import { median } from '../statistics.ts';
import { type TargetOptions, withTarget } from '../target.ts';
import { cacheMemory } from './cache-memory.ts';
import { coldStart } from './cold-start.ts';
import type { Comparison, Line, Sampler } from './comparison.ts';
import { longReplay } from './long-replay.ts';
import type { Sdk } from './program/jobs.ts';
import { SDKS, withStage } from './stage.ts';
import { workflowCpu } from './workflow-cpu.ts';

export const COMPARISONS: readonly Comparison[] = [workflowCpu, coldStart, longReplay, cacheMemory];

export interface SdkOptions extends TargetOptions, Timing {
  readonly only?: string;
  readonly repeats: number;
}

/** For each SDK, the figures of each repeat. */
type Samples = Record<Sdk, (readonly number[])[]>;

export async function benchSdk(options: SdkOptions): Promise<void> {
  if (!CAN_MEASURE_CPU) throw new Error('CPU and memory are read from /proc, so this benchmark needs Linux.');
  const { version } = createRequire(import.meta.url)('@temporalio/worker/package.json');
  const chosen = COMPARISONS.filter(({ name }) => options.only === undefined || options.only === name);
  await withTarget(options, async (target) => {
    console.log(`Server: ${target.description}`);
    console.log(`Workers: Perdure's and the official ${version}. Medians of ${options.repeats}, with their ranges\n`);
    console.log(row('', ['Perdure', 'official', 'ratio', 'target']));
    await withStage(target, async (stage) => {
      for (const comparison of chosen) {
        const samples = await alternate(await comparison.prepare(stage, options), options.repeats);
        for (const [index, line] of comparison.lines.entries()) console.log(describeLine(line, index, samples));
      }
    });
  });
}

/** Each goes first in turn, since the database grows and the machine drifts. */
async function alternate(sample: Sampler, repeats: number): Promise<Samples> {
  const samples: Samples = { perdure: [], official: [] };
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const sdk of repeat % 2 === 0 ? SDKS : SDKS.toReversed()) samples[sdk].push(await sample(sdk));
  }
  return samples;
}

function describeLine({ label, target }: Line, index: number, samples: Samples): string {
  const figuresOf = (sdk: Sdk): number[] => samples[sdk].map((figures) => figures[index] as number);
  const ratio = median(figuresOf('perdure')) / median(figuresOf('official'));
  const verdict = target === undefined ? '' : `${target} ${ratio <= target ? 'met' : 'MISSED'}`;
  return row(label, [...SDKS.map((sdk) => describeFigures(figuresOf(sdk))), ratio.toFixed(2), verdict]);
}

function describeFigures(figures: readonly number[]): string {
  const format = (figure: number): string => figure.toFixed(figure < 100 ? 2 : 0);
  return `${format(median(figures))} (${format(Math.min(...figures))}-${format(Math.max(...figures))})`;
}

function row(label: string, cells: readonly string[]): string {
  const widths = [22, 22, 8, 12];
  return label.padEnd(30) + cells.map((cell, index) => cell.padStart(widths[index] ?? 0)).join('');
}
