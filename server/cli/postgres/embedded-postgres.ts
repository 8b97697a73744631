// A real Postgres, run from a folder. One process at a time owns the folder, by holding an advisory lock in that
// Postgres. The lock dies with its holder, so after a kill -9 the next process takes over the Postgres left running.
import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '../../common/startup-error.ts';
import { checkAccountIsSupported } from './account.ts';
import { type Binaries, prepareBinaries, removeCopies } from './binaries.ts';
import { createCluster, type DataFolder, hasCluster, openDataFolder, readPassword, SUPERUSER } from './data-folder.ts';
import { takeOwnership } from './ownership.ts';
import {
  findPostmaster,
  LOOPBACK,
  lastFatalMessage,
  type PostgresSettings,
  type Postmaster,
  requestStop,
  spawnPostmaster,
  stopPostmaster,
} from './postmaster.ts';

const DATABASE = 'perdure';
const START_ATTEMPTS = 10;
const RETRY_MS = 300;
const POLL_MS = 20;
const UNDURABLE: PostgresSettings = { fsync: 'off', synchronous_commit: 'off', full_page_writes: 'off' };

export interface EmbeddedPostgresOptions {
  /** Created if missing, and kept afterwards. */
  readonly dataDir: string;
  /** Such as `{ max_connections: 300 }`. Others keep Postgres's defaults: `fsync` and `synchronous_commit` are on. */
  readonly settings?: PostgresSettings;
  /** The data will be thrown away, so nothing is flushed to disk. */
  readonly isDisposable?: boolean;
}

export interface EmbeddedPostgres {
  /** The database `perdure`, as a superuser, on a free loopback port. */
  readonly url: string;
  /** The postmaster, parent of every other Postgres process. */
  readonly pid: number;
  readonly logPath: string;
  /** Resolves if Postgres goes away before `stop` is called. */
  readonly lost: Promise<void>;
  stop(): Promise<void>;
}

export async function startEmbeddedPostgres(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  checkAccountIsSupported();
  try {
    return await startAndOwn(openDataFolder(options.dataDir), options);
  } catch (error) {
    const { path, message } = error as NodeJS.ErrnoException;
    if (path === undefined) throw error;
    throw new StartupError(`The data folder ${options.dataDir} cannot be used (${message}); try another --data-dir.`);
  }
}

async function startAndOwn(folder: DataFolder, options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  for (let attempt = 1; ; attempt += 1) {
    const postmaster = await findOrStartPostmaster(folder, options);
    try {
      return await own(folder, postmaster);
    } catch (error) {
      // In a quick restart, the last owner may stop this Postgres while we are connecting to it.
      if (error instanceof StartupError || attempt === START_ATTEMPTS) throw error;
      await sleep(RETRY_MS);
    }
  }
}

async function findOrStartPostmaster(folder: DataFolder, options: EmbeddedPostgresOptions): Promise<Postmaster> {
  const { isDisposable = false } = options;
  const settings = { ...(isDisposable ? UNDURABLE : {}), ...options.settings };
  let binaries: Binaries | undefined;
  let child: ChildProcess | undefined;
  let attempts = 0;
  while (true) {
    const postmaster = findPostmaster(folder);
    if (postmaster?.isReady) return postmaster;
    if (postmaster !== undefined || (child?.exitCode === null && child.signalCode === null)) {
      await sleep(POLL_MS);
      continue;
    }
    if (attempts === START_ATTEMPTS) {
      removeCopies(folder.id);
      throw new StartupError(
        `The embedded Postgres did not start (${lastFatalMessage(folder)}); see ${folder.logPath}.`,
      );
    }
    // A start fails for a moment while the backends of a killed postmaster exit, or if its port was just taken.
    if (attempts > 0) await sleep(RETRY_MS);
    attempts += 1;
    binaries ??= prepareBinaries(folder.id);
    if (!hasCluster(folder)) await createCluster(folder, binaries, isDisposable);
    child = await spawnPostmaster(folder, binaries, settings);
  }
}

async function own(folder: DataFolder, { pid, port }: Postmaster): Promise<EmbeddedPostgres> {
  const serverUrl = `postgres://${SUPERUSER}:${readPassword(folder)}@${LOOPBACK}:${port}`;
  const ownership = await takeOwnership(`${serverUrl}/postgres?sslmode=disable`, DATABASE);
  if (ownership === undefined) {
    throw new StartupError(
      `Another Perdure is using the data folder ${folder.path}; stop it or pass another --data-dir.`,
    );
  }
  let isStopping = false;
  const lost = new Promise<void>((resolve) => {
    ownership.once('end', () => {
      if (!isStopping) resolve();
    });
  });
  const stopOnExit = (): void => requestStop(folder, pid);
  process.once('exit', stopOnExit);
  return {
    url: `${serverUrl}/${DATABASE}?sslmode=disable`,
    pid,
    logPath: folder.logPath,
    lost,
    async stop() {
      isStopping = true;
      await stopPostmaster(folder, pid);
      process.off('exit', stopOnExit);
      removeCopies(folder.id);
    },
  };
}
