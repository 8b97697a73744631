// The folder that `--data-dir` names: Postgres's files in postgres/, and its log beside them.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { StartupError } from '../../common/startup-error.ts';
import { accountOptions, handOver, reachablePath } from './account.ts';
import type { Binaries } from './binaries.ts';

export const SUPERUSER = 'perdure';
const PASSWORD_FILE = 'perdure-password';

export interface DataFolder {
  readonly path: string;
  /** What Postgres calls its data directory. */
  readonly clusterPath: string;
  readonly logPath: string;
  /** Stays the same when the folder is renamed, and differs in a copy of it. */
  readonly id: string;
}

export function openDataFolder(dataDir: string): DataFolder {
  const path = resolve(dataDir);
  const isNew = mkdirSync(path, { recursive: true }) !== undefined;
  // The default folder lands inside the user's project, whose history should not get a database.
  if (isNew) writeFileSync(join(path, '.gitignore'), '*\n');
  const { dev, ino } = statSync(path, { bigint: true });
  return { path, clusterPath: join(path, 'postgres'), logPath: join(path, 'postgres.log'), id: `${dev}.${ino}` };
}

export function hasCluster(folder: DataFolder): boolean {
  return existsSync(folder.clusterPath);
}

export function readPassword(folder: DataFolder): string {
  return readFileSync(join(folder.clusterPath, PASSWORD_FILE), 'utf8');
}

/** Builds the cluster aside and renames it into place, so that a crash never leaves half of one. */
export async function createCluster(folder: DataFolder, binaries: Binaries, isDisposable: boolean): Promise<void> {
  const scratch = mkdtempSync(join(folder.path, 'initializing-'));
  const cluster = join(scratch, 'postgres');
  try {
    mkdirSync(cluster, { mode: 0o700 });
    // Every local user can reach a loopback port, and a Postgres superuser can run programs.
    writeFileSync(join(scratch, PASSWORD_FILE), randomBytes(24).toString('hex'), { mode: 0o600, flush: true });
    handOver(scratch);
    await runInitdb(binaries, cluster, isDisposable);
    renameSync(join(scratch, PASSWORD_FILE), join(cluster, PASSWORD_FILE));
    renameSync(cluster, folder.clusterPath);
  } catch (error) {
    const anotherProcessWon = hasCluster(folder);
    if (!anotherProcessWon) throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function runInitdb(binaries: Binaries, cluster: string, isDisposable: boolean): Promise<void> {
  const flags = [
    `--pgdata=${reachablePath(cluster)}`,
    `--username=${SUPERUSER}`,
    `--pwfile=../${PASSWORD_FILE}`,
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--locale-provider=builtin',
    '--builtin-locale=C.UTF-8',
    ...(isDisposable ? ['--no-sync'] : []),
  ];
  try {
    await promisify(execFile)(binaries.initdb, flags, { ...accountOptions(), cwd: cluster });
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    const [cause] = (stderr || message).split('\n');
    throw new StartupError(`The embedded Postgres could not create its files (${cause}); try another --data-dir.`);
  }
}
