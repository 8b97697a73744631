// How the benchmark runs the built server: as the container image does.
import { existsSync } from 'node:fs';
import { packagePath } from '../proto/package-files.ts';

/** The flags that the Dockerfile gives Node. */
export const IMAGE_NODE_FLAGS: readonly string[] = ['--max-semi-space-size=64'];

/** Node's arguments, up to and including the `perdure` program. */
export function perdureCommand(profileDir: string | undefined): string[] {
  const program = packagePath('dist/server/cli/main.js');
  if (!existsSync(program)) throw new Error(`${program} is missing; run "npm run build" first.`);
  const profiling = profileDir === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${profileDir}`];
  return [...IMAGE_NODE_FLAGS, ...profiling, program];
}
