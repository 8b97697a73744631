import { expect, test } from 'vitest';
import { expectCleanSeeds, spawnSimulation } from './simulation/spawn.ts';

const FIRST_SEEDS = [41, 93, 145, 197, 249];

// With the 40 of simulation.test.ts, these are the first 300.
test.each(FIRST_SEEDS)('52 seeds from %i lose nothing, double nothing and strand nothing', async (seed) => {
  await expectCleanSeeds(seed, 52);
});

test('a call reaches a node that was frozen while its link opened', async () => {
  const { stdout } = await spawnSimulation('--seed', '461');

  expect(stdout).toMatch(/^1 seeds, 0 failed/);
});
