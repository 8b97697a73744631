import { packagePath } from '../../../proto/package-files.ts';
import { spawnNode } from '../../support/server-process.ts';

/** In a process of its own, where it runs twice as fast as under the test runner's module loader. */
export function spawnSimulation(...flags: string[]) {
  return spawnNode(['--import', 'tsx', packagePath('test/reliability/simulation/main.ts'), ...flags]).exited;
}
