import { expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { spawnNode } from '../support/server-process.ts';

/** In a process of its own, where it runs twice as fast as under the test runner's module loader. */
function simulate(...flags: string[]) {
  return spawnNode(['--import', 'tsx', packagePath('test/reliability/simulation/main.ts'), ...flags]).exited;
}

test('300 seeds of simulated faults lose nothing, double nothing and strand nothing', async () => {
  const { code, stdout } = await simulate('--count', '300');

  expect(stdout).toMatch(/^300 seeds, 0 failed; \d{4} workflows/);
  expect(code).toBe(0);
});

test('a seed replays exactly, whatever has run before it', async () => {
  const [alone, second] = await Promise.all([
    simulate('--seed', '7', '--trace'),
    simulate('--seed', '6', '--count', '2', '--trace'),
  ]);
  const trace = alone.stdout.slice(0, alone.stdout.indexOf('1 seeds'));

  expect(trace).toContain('FAULT');
  expect(second.stdout.includes(trace)).toBe(true);
});
