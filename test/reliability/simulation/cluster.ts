// The simulated nodes, and the large faults that befall them.

import type { Limits } from '../../../server/common/limits.ts';
import { SimulatedReceiver } from './hook-receiver.ts';
import { createMemoryDatabase } from './memory-database.ts';
import { SimulatedNetwork } from './network.ts';
import { SimulatedNode, type Site } from './node.ts';
import type { Weather } from './weather.ts';
import { Actor, type World } from './world.ts';

const MAX_NODES = 4;

export class SimulatedCluster {
  readonly nodes: SimulatedNode[] = [];
  readonly site: Site;
  readonly #operator: Actor;
  #startedCount = 0;

  constructor(
    private readonly world: World,
    weather: Weather,
    limits: Partial<Limits>,
  ) {
    const databaseActor = new Actor(world, 'postgres');
    const database = createMemoryDatabase(databaseActor);
    const network = new SimulatedNetwork(weather);
    this.#operator = new Actor(world, 'operator');
    this.site = {
      database,
      databaseActor,
      network,
      weather,
      receiver: new SimulatedReceiver(weather, database),
      limits,
      errors: [],
      afterExit: (node) => this.#replace(node),
    };
  }

  add(address = `host-${this.#startedCount + 1}`): Promise<void> {
    const node = new SimulatedNode(`node-${++this.#startedCount}`, address, this.site);
    this.world.trace(`${node.actor.name} starts at ${address}`);
    this.nodes.push(node);
    return node.start();
  }

  /** Each fault ends by itself. */
  strike(): void {
    const { world, site } = this;
    const node = world.pick(this.nodes);
    if (node === undefined) return;
    const { actor } = node;
    const lastsMs = world.between(10, world.pick([300, 3000, 12_000]));
    const later = (undo: () => void) => this.#operator.after(lastsMs, undo);
    const cutOff = (nodes: readonly SimulatedNode[]) => {
      for (const each of nodes) each.isCutOffFromDatabase = true;
      later(() => nodes.map((each) => Object.assign(each, { isCutOffFromDatabase: false })));
    };
    const faults: Record<string, () => unknown> = {
      crash: () => node.exit(),
      vanish: () => node.exit(true),
      stop: () => node.isStopping || actor.after(0, () => void node.stop()),
      join: () => this.nodes.length < MAX_NODES && this.add(),
      freeze() {
        actor.freeze();
        later(() => actor.thaw());
      },
      cutLinks: () => site.network.silence(actor, world.between(0, 50)),
      isolate() {
        site.network.isolated.add(actor);
        site.network.silence(actor, lastsMs);
        later(() => site.network.isolated.delete(actor));
      },
      loseDatabase: () => cutOff([node]),
      databaseOutage: () => cutOff([...this.nodes]),
      clockJump() {
        const jumper = world.pick([actor, actor, site.databaseActor]);
        jumper.skewMs = world.between(-lastsMs, lastsMs);
        later(() => Object.assign(jumper, { skewMs: 0 }));
      },
    };
    const [name, fault] = world.pick(Object.entries(faults));
    world.trace(`FAULT ${name} on ${actor.name}, ${Math.round(lastsMs)} ms`);
    fault();
  }

  #replace(node: SimulatedNode): void {
    const { world } = this;
    this.nodes.splice(this.nodes.indexOf(node), 1);
    this.#operator.after(world.between(0, 3000), () => void this.add(world.chance(0.5) ? node.address : undefined));
  }
}
