import type { Timing } from '../measure.ts';
import type { Sdk } from './program/jobs.ts';
import type { Stage } from './stage.ts';

export interface Line {
  readonly label: string;
  /** The highest ratio of Perdure's figure to the official one that is acceptable. */
  readonly target?: number;
}

/** Measures a new process of one SDK, and returns a figure for each line. */
export type Sampler = (sdk: Sdk) => Promise<readonly number[]>;

export interface Comparison {
  readonly name: string;
  readonly lines: readonly Line[];
  prepare(stage: Stage, timing: Timing): Promise<Sampler>;
}
