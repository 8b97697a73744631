import { expect } from 'vitest';
import { packagePath } from '../../../proto/package-files.ts';
import { spawnNode } from '../../support/server-process.ts';

/** In a process of its own, where it runs twice as fast as under the test runner's module loader. */
export function spawnSimulation(...flags: string[]) {
  return spawnNode(['--import', 'tsx', packagePath('test/reliability/simulation/main.ts'), ...flags]).exited;
}

/** At least 1,000 workflows must finish for every 300 seeds, so that idle seeds do not pass. */
export async function expectCleanSeeds(first: number, count: number): Promise<void> {
  const { code, stdout } = await spawnSimulation('--seed', String(first), '--count', String(count));

  expect(stdout).toMatch(new RegExp(`^${count} seeds, 0 failed; `));
  expect(Number(/(\d+) workflows/.exec(stdout)?.[1])).toBeGreaterThanOrEqual((count * 1000) / 300);
  expect(code).toBe(0);
}
