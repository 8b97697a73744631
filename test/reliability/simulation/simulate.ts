// One run from one seed: traffic under faults, a calm in which everything must finish, and the checker.

import { RunSummary } from '../../../proto/generated/records.ts';
import { pause } from '../../../server/common/waiting.ts';
import { findViolations, type ListedRun } from '../checker.ts';
import { Traffic } from '../traffic/traffic.ts';
import { Transfers } from '../traffic/transfers.ts';
import { Application } from './application.ts';
import { simulatedClient } from './client.ts';
import { SimulatedCluster } from './cluster.ts';
import { findHookViolations, namingHooks } from './hook-checks.ts';
import type { MemoryDatabase } from './memory-database.ts';
import { findSlotViolations } from './slot-checks.ts';
import { Weather } from './weather.ts';
import { Actor, World } from './world.ts';

const STORM_MS = 5000;
const RECOVERY_MS = 180_000;
/** Scans and timeouts make up for many a lost hint, but slowly. With no fault, nothing may have to wait for one. */
const FAIR_WEATHER_MS = 900;
const FAIR_WEATHER_EVERY = 10;
/** Of seeds, those that also have traffic under concurrency limits. */
const TRANSFER_SHARE = 0.4;

export interface Outcome {
  readonly violations: string[];
  readonly workflows: number;
  readonly events: number;
}

export async function simulate(seed: number, onTrace?: (line: string) => void): Promise<Outcome> {
  const world = new World(seed, onTrace);
  const weather = new Weather(world);
  // A cache that holds one workflow makes most turns load theirs.
  const limits = { leaseMs: world.pick([600, 2000, 6000]), cacheBytes: world.pick([8000, 2 ** 26, 2 ** 26]) };
  const cluster = new SimulatedCluster(world, weather, { ...limits, hookTimeoutMs: 1000 });
  for (let count = world.pick([1, 2, 3, 3]); count > 0; count--) await world.runUntil(cluster.add(), RECOVERY_MS);

  const clock = new Actor(world, 'clients');
  const client = namingHooks(simulatedClient(clock, cluster.nodes, weather));
  const dawdle = async () => {
    if (world.chance(weather.dawdling)) await pause(clock, world.between(0, world.pick([100, 3000])));
    return !world.chance(weather.vanishing);
  };
  const traffic = new Traffic({ client, clock, dawdle, customers: 3, pollers: world.pick([1, 1, 3]), pauseMs: 1200 });
  const transfers = world.chance(TRANSFER_SHARE) ? new Transfers(traffic.calls, dawdle) : undefined;
  const application = new Application(world, clock, cluster.site.database.requests);
  const violations = cluster.site.errors;

  if (seed % FAIR_WEATHER_EVERY === 0) {
    application.runFor(FAIR_WEATHER_MS / 2);
    await world.runUntil(pause(clock, FAIR_WEATHER_MS), RECOVERY_MS);
    if (!application.isSettled) violations.push('With no fault, a request from a transaction had to wait.');
    if (traffic.ledger.finishedCount < 3) violations.push(`With no fault, a workflow took over ${FAIR_WEATHER_MS} ms.`);
    if (transfers && transfers.finishedCount < 4) violations.push('With no fault, a slot was slow to pass on.');
  } else {
    weather.worsen();
    application.runFor(STORM_MS);
    // Most work is done just after a workflow starts, so faults gather there.
    const strikeMs = () => world.between(0, world.pick([300, STORM_MS]));
    for (let count = world.pick([1, 2, 4, 8]); count > 0; count--) clock.after(strikeMs(), () => cluster.strike());
    await world.runUntil(pause(clock, STORM_MS), RECOVERY_MS);
    weather.clear();
  }

  const draining = Promise.all([traffic.drain(), transfers?.drain()]);
  if (!(await world.runUntil(draining, RECOVERY_MS))) violations.push('The traffic did not drain.');
  violations.push(...(transfers?.findViolations() ?? []), ...findSlotViolations(cluster.site.database.lines));
  // Before the histories are read, since a read would bring a stranded hook back to life.
  violations.push(...(await findHookViolations(clock, cluster.site)));
  if (!(await world.runUntil(application.drain(), RECOVERY_MS))) violations.push('Requests stayed pending.');
  const listed = listStoredRuns(cluster.site.database);
  const checking = Promise.all([
    findViolations(traffic.ledger, traffic.calls, listed),
    application.findViolations(traffic.calls, listed),
  ]).then((found) => found.flat());
  if (await world.runUntil(checking, RECOVERY_MS)) violations.push(...(await checking));
  else violations.push('The histories could not be read.');
  return { violations, workflows: traffic.ledger.finishedCount, events: world.eventCount };
}

function listStoredRuns({ workflows }: MemoryDatabase): ListedRun[] {
  const records = [...workflows.rows.values()].flatMap(({ runs }) => [...runs.values()]);
  return records.map((record) => {
    const { workflowId, info, state } = RunSummary.decode(record);
    return {
      workflowId,
      runId: info?.runId ?? '',
      status: state?.status ?? 0,
      historyLength: (state?.nextEventId ?? 0) - 1,
    };
  });
}

export function describeFailure(seed: number, { violations }: Outcome): string {
  return `Seed ${seed} fails. Replay it with: npm run simulate -- --seed ${seed} --trace\n  ${violations.join('\n  ')}`;
}
