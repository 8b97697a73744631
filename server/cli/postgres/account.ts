// Postgres refuses to run as root, so under root its programs run as `nobody`.
import type { SpawnOptions } from 'node:child_process';
import { lchownSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { StartupError } from '../../common/startup-error.ts';

const NOBODY = 65534;

function isRoot(): boolean {
  return process.getuid?.() === 0;
}

export function checkAccountIsSupported(): void {
  if (isRoot() && process.platform !== 'linux') {
    throw new StartupError('The embedded Postgres runs under root only on Linux; run Perdure as an ordinary user.');
  }
}

/** The user and environment of every Postgres program. Our own variables stay out: PGDATA or LANG would mislead it. */
export function accountOptions(): Pick<SpawnOptions, 'uid' | 'gid' | 'env'> {
  const env = { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: 'C' };
  return isRoot() ? { uid: NOBODY, gid: NOBODY, env } : { env };
}

/** Gives a folder and all that it holds to the user that Postgres runs as. */
export function handOver(folder: string): void {
  if (!isRoot() || statSync(folder).uid === NOBODY) return;
  for (const entry of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    lchownSync(join(folder, entry), NOBODY, NOBODY);
  }
  // Last, so that a hand-over that was cut short is done again.
  lchownSync(folder, NOBODY, NOBODY);
}

/**
 * The name by which a Postgres program, started in `workingFolder`, can reach that folder. `nobody` may be unable to
 * walk down to it (from /root, say), but a child enters its working folder before it gives up root.
 */
export function reachablePath(workingFolder: string): string {
  return isRoot() ? '/proc/self/cwd' : workingFolder;
}
