// An interleaving that is too rare for the seeds of the simulation to find.
import { expect, test } from 'vitest';
import { pause } from '../../server/common/waiting.ts';
import type { RequestKind } from '../../server/store/request-store.ts';
import { signalNames } from '../support/server.ts';
import { simulatedClient } from './simulation/client.ts';
import { SimulatedCluster } from './simulation/cluster.ts';
import { NAMESPACE_ID } from './simulation/node.ts';
import { Weather } from './simulation/weather.ts';
import { Actor, World } from './simulation/world.ts';
import { Calls } from './traffic/calls.ts';

const PATIENCE_MS = 60_000;

test('a node that froze on reading a request, and regains the shard, does not apply what was refused', async () => {
  const world = new World(1);
  const weather = new Weather(world);
  const cluster = new SimulatedCluster(world, weather, { leaseMs: 600 });
  const clock = new Actor(world, 'application');
  const wait = (ms: number) => world.runUntil(pause(clock, ms), PATIENCE_MS);
  const { requests } = cluster.site.database;
  const commit = (kind: RequestKind, id: string) => {
    const body = JSON.stringify({ workflow_type: 'ledger', task_queue: 'ledgers', signal_name: id });
    const row = requests.draft({ id, kind, body, namespaceId: NAMESPACE_ID, workflowId: 'ledger' });
    requests.commit([row]);
    return row;
  };
  await world.runUntil(cluster.add(), PATIENCE_MS);
  const [sleeper] = cluster.nodes;

  // The answer to its read is held back until it has the shard again.
  let deliverAnswer: (() => void) | undefined;
  const readPending = requests.readPending.bind(requests);
  requests.readPending = (key, maxBytes) => {
    const page = readPending(key, maxBytes);
    requests.readPending = readPending;
    sleeper?.actor.freeze();
    return new Promise((resolve) => {
      deliverAnswer = () => resolve(page);
    }) as never;
  };
  const early = commit('Signal', 'early');
  await wait(1200);
  expect(deliverAnswer).toBeDefined();
  await world.runUntil(cluster.add(), PATIENCE_MS);
  await wait(1500);
  expect(early.outcome?.errorMessage).toContain('not found');
  // This commit drops the decision on the signal, which is settled.
  const start = commit('Start', 'start');
  await wait(1200);
  expect(start.outcome?.started).toBe(true);

  cluster.nodes[1]?.actor.freeze();
  sleeper?.actor.thaw();
  await wait(3000);
  deliverAnswer?.();
  commit('Signal', 'late');
  await wait(1200);

  const calls = new Calls(simulatedClient(clock, cluster.nodes.slice(0, 1), weather), clock, 4000);
  const reading = calls.history({ workflowId: 'ledger' });
  await world.runUntil(reading, PATIENCE_MS);
  expect(signalNames(await reading)).toEqual(['late']);
  expect(cluster.site.errors).toEqual([]);
});
