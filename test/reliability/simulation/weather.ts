import type { World } from './world.ts';

/** How often each small fault happens. A seed draws its own mix, as one mix for all would hide some bugs. */
export class Weather {
  /** Of a message between a client and a node. */
  loss = 0;
  doubling = 0;
  /** Of any message, and of a statement or its answer. */
  longDelay = 0;
  /** Of a statement: it fails, whether or not it has taken effect, or even takes effect after it has failed. */
  storeError = 0;
  /** Of a worker with a task. */
  dawdling = 0;
  vanishing = 0;
  /** Of a node, at a moment when it waits for the store. */
  crash = 0;
  /** Of a call to a completion hook. */
  hookFault = 0;

  constructor(private readonly world: World) {}

  worsen(): void {
    const rate = (most: number) => (this.world.chance(0.6) ? this.world.between(0, most) : 0);
    this.loss = rate(0.03);
    this.doubling = rate(0.2);
    this.longDelay = rate(0.02);
    this.storeError = rate(0.06);
    this.dawdling = rate(0.2);
    this.vanishing = rate(0.1);
    this.crash = rate(0.01);
    this.hookFault = rate(0.8);
  }

  clear(): void {
    Object.assign(this, new Weather(this.world));
  }

  delayMs(): number {
    const { world } = this;
    if (world.chance(this.longDelay)) return world.between(0, world.pick([50, 300, 3000]));
    return world.between(0.1, 3);
  }
}
