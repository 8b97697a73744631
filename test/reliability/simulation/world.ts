// Virtual time and seeded chance. Everything that happens is an event here, so a seed decides a whole run.
import type { CancelTimer, Clock } from '../../../server/common/clock.ts';

const START_MS = Date.UTC(2030, 0, 1);

interface Event {
  readonly atMs: number;
  readonly actor: Actor;
  run: (() => void) | undefined;
}

export class World {
  nowMs = 0;
  eventCount = 0;
  /** Latest first, so that the next is taken from the end. Events of one time keep their order. */
  readonly #events: Event[] = [];
  #state: number;

  constructor(
    seed: number,
    private readonly onTrace?: (line: string) => void,
  ) {
    this.#state = Math.imul(seed, 0x9e3779b1);
  }

  /** From 0 up to 1: a counter, stirred by the finaliser of MurmurHash3. */
  random(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.random() < probability;
  }

  between(least: number, most: number): number {
    return least + this.random() * (most - least);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.random() * items.length)] as Item;
  }

  trace(line: string): void {
    this.onTrace?.(`${this.nowMs.toFixed(1).padStart(9)} ${line}`);
  }

  schedule(actor: Actor, delayMs: number, run: () => void): CancelTimer {
    const event: Event = { atMs: this.nowMs + Math.max(delayMs, 0), actor, run };
    this.#events.splice(this.#countLaterThan(event.atMs), 0, event);
    return () => {
      event.run = undefined;
    };
  }

  #countLaterThan(atMs: number): number {
    let [least, most] = [0, this.#events.length];
    while (least < most) {
      const middle = (least + most) >>> 1;
      if ((this.#events[middle] as Event).atMs > atMs) least = middle + 1;
      else most = middle;
    }
    return least;
  }

  /** Runs events until the work has settled or the time is up. Resolves to whether it settled. */
  async runUntil(work: Promise<unknown>, limitMs: number): Promise<boolean> {
    const endMs = this.nowMs + limitMs;
    let isSettled = false;
    const settle = () => {
      isSettled = true;
    };
    work.then(settle, settle);
    await afterMicrotasks();
    while (!isSettled && (this.#events.at(-1)?.atMs ?? Number.POSITIVE_INFINITY) <= endMs) {
      const event = this.#events.pop() as Event;
      this.nowMs = event.atMs;
      if (event.run === undefined || event.actor.isDead) continue;
      this.eventCount++;
      if (event.actor.held === undefined) event.run();
      else event.actor.held.push(() => event.run?.());
      await afterMicrotasks();
    }
    if (isSettled) await work;
    return isSettled;
  }
}

/** Node runs a tick that a microtask has asked for only when no microtask is left. */
function afterMicrotasks(): Promise<void> {
  return new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
}

/** A process with a clock of its own. Once it is dead nothing reaches it, so each of its awaits stays where it was. */
export class Actor implements Clock {
  isDead = false;
  skewMs = 0;
  /** What came due while it was frozen. */
  held: (() => void)[] | undefined;

  constructor(
    readonly world: World,
    readonly name: string,
  ) {}

  now(): number {
    return Math.floor(START_MS + this.world.nowMs + this.skewMs);
  }

  after(delayMs: number, callback: () => void): CancelTimer {
    return this.world.schedule(this, Math.max(Math.ceil(delayMs), 0) + 1, callback);
  }

  freeze(): void {
    this.held ??= [];
  }

  thaw(): void {
    const held = this.held ?? [];
    this.held = undefined;
    // At once, so that nothing which was sent later can overtake them.
    if (!this.isDead) for (const run of held) run();
  }
}
