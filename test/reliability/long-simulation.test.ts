import { expect, test } from 'vitest';
import { spawnSimulation } from './simulation/spawn.ts';

test('300 seeds of simulated faults lose nothing, double nothing and strand nothing', async () => {
  const { code, stdout } = await spawnSimulation('--count', '300');

  expect(stdout).toMatch(/^300 seeds, 0 failed; \d{4} workflows/);
  expect(code).toBe(0);
});
