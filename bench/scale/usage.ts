// The CPU and memory that a piece of work costs.
import { familyMeter, processMeter, startMeter } from '../cpu.ts';
import { readResidentMebibytes } from '../memory.ts';
import { compare, type Sides, show, type Target } from './figures.ts';
import type { Stage } from './stage.ts';

const SAMPLE_MS = 50;

export interface Usage {
  readonly seconds: number;
  readonly serverMicros: number;
  readonly postgresMicros: number;
  /** The server's resident memory. */
  readonly peakMebibytes: number;
}

export function residentMebibytes({ serverPid }: Stage): number {
  return readResidentMebibytes(serverPid);
}

export async function measureUsage<Result>(
  stage: Stage,
  work: () => Promise<Result>,
): Promise<Usage & { readonly result: Result }> {
  const serverCpu = startMeter(processMeter(stage.serverPid));
  const postgresCpu = startMeter(familyMeter(stage.postgresPid));
  const startMs = performance.now();
  // The kernel's own peak would include the warm-up, so this samples.
  let peakMebibytes = residentMebibytes(stage);
  const sampler = setInterval(() => {
    try {
      peakMebibytes = Math.max(peakMebibytes, residentMebibytes(stage));
    } catch {
      // The server is gone, which the work's own calls will report.
    }
  }, SAMPLE_MS);
  try {
    const result = await work();
    const seconds = (performance.now() - startMs) / 1000;
    return { result, seconds, serverMicros: serverCpu(), postgresMicros: postgresCpu(), peakMebibytes };
  } finally {
    clearInterval(sampler);
  }
}

export interface Cost extends Usage {
  /** How many steps, tasks or the like the usage was for. */
  readonly count: number;
}

export function compareCpu(unit: string, sides: Sides<Cost>, target: Target): boolean {
  show(`Server CPU per ${unit}, µs`, sides, (cost) => cost.serverMicros / cost.count);
  show(`Postgres CPU per ${unit}, µs`, sides, (cost) => cost.postgresMicros / cost.count);
  const total = (cost: Cost): number => (cost.serverMicros + cost.postgresMicros) / cost.count;
  return compare(`CPU of both per ${unit}, µs`, sides, total, target);
}
