import { expect, test } from 'vitest';
import { expectCleanSeeds, spawnSimulation } from './simulation/spawn.ts';

test('40 seeds of simulated faults lose nothing, double nothing and strand nothing', async () => {
  await expectCleanSeeds(1, 40);
});

test('a seed replays exactly, whatever has run before it', async () => {
  const [alone, second] = await Promise.all([
    spawnSimulation('--seed', '7', '--trace'),
    spawnSimulation('--seed', '6', '--count', '2', '--trace'),
  ]);
  const trace = alone.stdout.slice(0, alone.stdout.indexOf('1 seeds'));

  expect(trace).toContain('FAULT');
  expect(second.stdout.includes(trace)).toBe(true);
});

test('the jittered retries of hooks replay exactly too', async () => {
  const replay = () => spawnSimulation('--count', '3', '--trace');
  const [first, second] = await Promise.all([replay(), replay()]);

  expect(first.stdout).toContain('A completion hook will be called again');
  expect(second.stdout === first.stdout).toBe(true);
});
