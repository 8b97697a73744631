// Starts, finds and stops the postmaster: the Postgres process that owns a cluster.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, rmSync, statSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { accountOptions, handOver, reachablePath } from './account.ts';
import type { Binaries } from './binaries.ts';
import type { DataFolder } from './data-folder.ts';

export const LOOPBACK = '127.0.0.1';
const LOG_BYTES_KEPT = 8 * 1024 * 1024;
const CLEAN_STOP_MS = 3000;

export interface Postmaster {
  readonly pid: number;
  readonly port: number;
  readonly isReady: boolean;
}

export type PostgresSettings = Readonly<Record<string, string | number>>;

/** The live postmaster of this folder, whoever started it. */
export function findPostmaster(folder: DataFolder): Postmaster | undefined {
  const [pid, , , port, , , , status] = readIfPresent(lockPath(folder)).split('\n');
  if (!isPostmasterOf(folder, Number(pid))) return undefined;
  return { pid: Number(pid), port: Number(port), isReady: status?.trim() === 'ready' };
}

export async function spawnPostmaster(
  folder: DataFolder,
  binaries: Binaries,
  settings: PostgresSettings,
): Promise<ChildProcess> {
  const fixed = { listen_addresses: LOOPBACK, port: await freePort(), unix_socket_directories: '' };
  const flags = Object.entries({ ...settings, ...fixed }).map(([name, value]) => `--${name}=${value}`);
  handOver(folder.clusterPath);
  // Postgres would take a zombie, or a stranger that got the same pid, for the owner of the lock file. It still
  // refuses to start beside a surviving backend, which it finds through shared memory.
  if (findPostmaster(folder) === undefined) rmSync(lockPath(folder), { force: true });

  const logBytes = statSync(folder.logPath, { throwIfNoEntry: false })?.size ?? 0;
  const log = openSync(folder.logPath, logBytes > LOG_BYTES_KEPT ? 'w' : 'a', 0o600);
  const child = spawn(binaries.postgres, ['-D', reachablePath(folder.clusterPath), marker(folder), ...flags], {
    ...accountOptions(),
    cwd: folder.clusterPath,
    stdio: ['ignore', log, log],
    // Ctrl-C goes to the whole process group, and the server needs Postgres until its last commit is done.
    detached: true,
    windowsHide: true,
  });
  closeSync(log);
  child.unref();
  await once(child, 'spawn');
  return child;
}

/** Asks for Postgres's "fast" shutdown, and does not wait for it. */
export function requestStop(folder: DataFolder, pid: number): void {
  signalPostmaster(folder, pid, 'SIGINT');
}

export async function stopPostmaster(folder: DataFolder, pid: number): Promise<void> {
  requestStop(folder, pid);
  // Skipping the last checkpoint loses nothing: the next start replays the write-ahead log.
  const impatience = setTimeout(() => signalPostmaster(folder, pid, 'SIGQUIT'), CLEAN_STOP_MS);
  while (isPostmasterOf(folder, pid)) await sleep(20);
  clearTimeout(impatience);
}

export function lastFatalMessage(folder: DataFolder): string {
  const messages = [...readIfPresent(folder.logPath).matchAll(/(?:FATAL|PANIC): +(.*)/g)];
  return messages.at(-1)?.[1] ?? 'it gave no reason';
}

function signalPostmaster(folder: DataFolder, pid: number, signal: NodeJS.Signals): void {
  try {
    if (isPostmasterOf(folder, pid)) process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

function lockPath(folder: DataFolder): string {
  return join(folder.clusterPath, 'postmaster.pid');
}

/** A flag by which the postmaster's command line shows which folder it serves. */
function marker(folder: DataFolder): string {
  return `--cluster_name=perdure[${folder.id}]`;
}

function isPostmasterOf(folder: DataFolder, pid: number): boolean {
  return pid > 0 && commandLine(pid).includes(marker(folder));
}

function commandLine(pid: number): string {
  if (process.platform === 'linux') return readIfPresent(`/proc/${pid}/cmdline`);
  const [program, ...flags]: [string, ...string[]] =
    process.platform === 'win32'
      ? ['powershell', '-NoProfile', `(Get-CimInstance Win32_Process -Filter 'ProcessId=${pid}').CommandLine`]
      : ['ps', '-ww', '-o', 'command=', '-p', String(pid)];
  return spawnSync(program, flags, { encoding: 'utf8' }).stdout ?? '';
}

function readIfPresent(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ESRCH') return '';
    throw error;
  }
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, LOOPBACK);
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}
