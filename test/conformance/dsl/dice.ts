import { createHash } from 'node:crypto';
import { times } from './values.ts';

type Choice<T> = readonly [weight: number | false, make: () => T];

/** Chance that a seed repeats. */
export class Dice {
  readonly #seed: number;
  #rolls = 0;

  constructor(seed: number) {
    this.#seed = seed;
  }

  below(bound: number): number {
    const digest = createHash('sha256')
      .update(`${this.#seed}/${this.#rolls++}`)
      .digest();
    return digest.readUInt32BE() % bound;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)] as T;
  }

  /** Makes one of the choices whose weight is not `false`. */
  choose<T>(...choices: Choice<T>[]): T {
    const tickets = choices.flatMap(([weight, make]) => times(weight || 0, () => make));
    return this.pick(tickets)();
  }
}
