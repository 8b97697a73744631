// One node's way to the simulated database: each statement travels there and back, and may go wrong on either leg.
import { StoreOutage } from '../../../server/store/guarded-pool.ts';
import type { Weather } from './weather.ts';
import type { Actor } from './world.ts';

export interface StoreRoute {
  readonly node: Actor;
  readonly database: Actor;
  readonly weather: Weather;
  isCut(): boolean;
  crash(): void;
}

const OUTAGE = new StoreOutage(new Error('simulated'));

/** The table's methods, made remote. `extra` gives further arguments at the moment of sending. */
export function remote(table: object, route: StoreRoute, extra: () => unknown[] = () => []) {
  const names = Object.getOwnPropertyNames(Object.getPrototypeOf(table));
  const methods = names.map((name) => [
    name,
    (...args: unknown[]) => {
      const all = [...args, ...extra()];
      return send(route, name, () => table[name](...all));
    },
  ]);
  return Object.fromEntries(methods);
}

function send(
  { node, database, weather, isCut, crash }: StoreRoute,
  name: string,
  statement: () => unknown,
): Promise<unknown> {
  const { world } = node;
  return new Promise((resolve, reject) => {
    if (node.isDead) return;
    const mishap = isCut()
      ? 'unsent'
      : world.chance(weather.storeError) && world.pick(['unsent', 'unanswered', 'late']);
    if (mishap) world.trace(`${node.name}: ${name} is ${mishap}`);
    if (mishap) world.schedule(node, world.between(4, 30), () => reject(OUTAGE));
    if (mishap === 'unsent') return;
    world.schedule(database, mishap === 'late' ? world.between(30, 4000) : weather.delayMs(), () => {
      let answer: () => void;
      try {
        const result = statement();
        answer = () => resolve(result);
      } catch (error) {
        answer = () => reject(error);
      }
      if (!mishap) world.schedule(node, weather.delayMs(), answer);
    });
    if (world.chance(weather.crash)) world.schedule(node, world.between(0, 8), crash);
  });
}
