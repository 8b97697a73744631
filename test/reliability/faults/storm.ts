// Lets faults loose at a steady pace, a few at a time, and counts those that struck.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../../conformance/dsl/dice.ts';
import type { Fault } from './faults.ts';

const MEAN_GAP_MS = 1100;
const MAX_AT_ONCE = 4;

export class Storm {
  readonly counts = new Map<string, number>();
  struckCount = 0;
  readonly #pending = new Set<Promise<void>>();
  readonly #lastOfVictim = new Map<string, Promise<unknown>>();
  #failure: unknown;

  constructor(
    private readonly faults: Iterator<Fault, never>,
    private readonly dice: Dice,
    private readonly log: (line: string) => void,
  ) {}

  /** Resolves once this many have struck in all, and every victim is back. Another is dealt for each that misses. */
  async runUntil(count: number, isHopeless: () => boolean): Promise<void> {
    while (this.struckCount < count && this.#failure === undefined && !isHopeless()) {
      if (this.#pending.size >= Math.min(MAX_AT_ONCE, count - this.struckCount)) {
        await Promise.race(this.#pending);
        continue;
      }
      const { value: fault } = this.faults.next();
      const striking = this.inTurn(fault.victim, () => this.#strike(fault))
        .catch((error) => {
          this.#failure ??= error;
        })
        .finally(() => this.#pending.delete(striking));
      this.#pending.add(striking);
      await sleep(this.dice.below(2 * MEAN_GAP_MS));
    }
    await Promise.all(this.#pending);
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** No fault strikes the victim during this work. */
  inTurn<Result>(victim: string, work: () => Promise<Result>): Promise<Result> {
    const turn = (this.#lastOfVictim.get(victim) ?? Promise.resolve()).then(work);
    this.#lastOfVictim.set(victim, Promise.allSettled([turn]));
    return turn;
  }

  async #strike({ kind, victim, strike }: Fault): Promise<void> {
    this.log(`FAULT ${kind} (${victim})`);
    const hasStruck = (await strike()) !== false;
    this.log(`${hasStruck ? 'OVER' : 'MISSED'} ${kind} (${victim})`);
    if (!hasStruck) return;
    this.struckCount++;
    this.counts.set(kind, (this.counts.get(kind) ?? 0) + 1);
  }
}
