// A Postgres of the run's own, which can be killed, frozen, restarted and made to refuse writes.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { type EmbeddedPostgres, startEmbeddedPostgres } from '../../../server/cli/postgres/embedded-postgres.ts';
import { queryOnce } from '../../support/postgres.ts';

/** The kernel keeps what a killed process has written, so flushes would only cost time. Commits still wait for the log. */
const SETTINGS = { fsync: 'off', synchronous_commit: 'on' };

export class FaultyPostgres {
  /** Undefined while it is down. It comes back on another port. */
  port: number | undefined;
  #running: EmbeddedPostgres | undefined;
  #frozenPids: number[] = [];

  constructor(private readonly dataDir: string) {
    process.once('exit', () => this.#thaw());
  }

  get url(): string {
    return this.#running?.url ?? '';
  }

  async start(): Promise<void> {
    this.#running = await startEmbeddedPostgres({ dataDir: this.dataDir, settings: SETTINGS });
    this.port = Number(new URL(this.url).port);
  }

  async stop(): Promise<void> {
    this.port = undefined;
    this.#thaw();
    await this.#running?.stop();
  }

  async kill(): Promise<void> {
    this.#freezeAll();
    signalAll(this.#frozenPids.splice(0), 'SIGKILL');
    await this.stop();
  }

  async freeze(forMs: number): Promise<void> {
    this.#freezeAll();
    await sleep(forMs);
    this.#thaw();
  }

  async refuseWrites(forMs: number): Promise<void> {
    await this.#setReadOnly('on');
    await sleep(forMs);
    await this.#setReadOnly('off');
  }

  async #setReadOnly(value: string): Promise<void> {
    await queryOnce(this.url, `alter system set default_transaction_read_only = ${value}`);
    await queryOnce(this.url, 'select pg_reload_conf()');
  }

  /** The postmaster first, so that it starts and reaps no child meanwhile. Each child has a process group of its own. */
  #freezeAll(): void {
    const { pid } = this.#running as EmbeddedPostgres;
    process.kill(pid, 'SIGSTOP');
    this.#frozenPids = [pid];
    const children = execFileSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' })
      .trim()
      .split('\n')
      .map(Number);
    this.#frozenPids.unshift(...children);
    signalAll(children, 'SIGSTOP');
  }

  #thaw(): void {
    signalAll(this.#frozenPids.splice(0), 'SIGCONT');
  }
}

function signalAll(pids: readonly number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
  }
}
