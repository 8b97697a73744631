import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { EventType } from '../../proto/generated/api.ts';
import { checkCell, checkHistory, checkNobodyIsStranded, checkSignals } from './invariants.ts';
import { checkTickets, grantSomeSlot, LIMITS_ON_ALL } from './slots.ts';
import { Choices, deliver, passTime, STEPS } from './steps.ts';
import { WORKFLOW_IDS, World } from './world.ts';

const SEED = Number(process.env.SEED ?? 20_300_101);
const RUNS = Number(process.env.RUNS ?? 120);

function deliverEverything(world: World): void {
  const hasMail = () => [...world.cells.values()].some((cell) => cell.workflow.outbox.size > 0);
  for (let round = 1; round < 1000 && hasMail(); round++) {
    for (const cell of world.cells.values()) deliver(world, cell, true);
    // A run that is closing turns signals away until its task ends.
    if (round % 50 === 0) passTime(world, 15_000);
  }
}

test.each([
  ['no limit', []],
  ['concurrency limits', LIMITS_ON_ALL],
])('with %s, no sequence of requests, crashes and repeated deliveries breaks an invariant', (_name, limits) => {
  const seen = new Set<EventType>();
  const seeds = fc.array(fc.noBias(fc.nat()), { maxLength: 400, size: 'max' });
  const property = fc.property(seeds, (stepSeeds) => {
    const world = new World(limits);
    for (const seed of stepSeeds) {
      const choose = new Choices(seed);
      const cell = world.cell(choose.of(WORKFLOW_IDS));
      choose.of(STEPS)(world, cell, choose);
      if (limits.length > 0) {
        checkTickets(cell);
        if (!choose.oneIn(4)) grantSomeSlot(world, cell, choose);
      }
      checkCell(world, cell);
    }
    deliverEverything(world);
    checkNobodyIsStranded(world);
    checkSignals(world);
    for (const cell of world.cells.values()) {
      checkCell(world, cell);
      for (const [runId, history] of cell.histories) {
        const events = history.map(({ event }) => event);
        checkHistory(events, cell.runs.get(runId)?.state?.status);
        for (const { eventType } of events) seen.add(eventType);
      }
    }
  });
  fc.assert(property, { seed: SEED, numRuns: RUNS });

  // The steps must keep reaching the whole model, or the checks above would pass for nothing.
  expect(seen.size).toBeGreaterThanOrEqual(40);
});
