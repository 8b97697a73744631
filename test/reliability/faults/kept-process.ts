// A Node process that is started again whenever it ends, as an orchestrator would do.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

const RESTART_MS = 500;
const START_MS = 60_000;
const STOP_MS = 15_000;

export interface Observer {
  log(line: string): void;
  complain(complaint: string): void;
}

export class KeptProcess {
  #child: ChildProcess | undefined;
  #ended: Promise<unknown> = Promise.resolve();
  #isMeantToRun = false;

  constructor(
    readonly name: string,
    private readonly args: readonly string[],
    private readonly observer: Observer,
  ) {
    process.once('exit', () => this.#child?.kill('SIGKILL'));
  }

  /** Resolves once it says that it is ready. A node that meets a fault of the database while it starts may give up. */
  async start(): Promise<void> {
    const late = AbortSignal.timeout(START_MS);
    while (!(await this.#tryStart(late))) {
      if (late.aborted) throw new Error(`${this.name} was not ready after ${START_MS} ms; see the log.`);
      await sleep(RESTART_MS);
    }
    this.#isMeantToRun = true;
  }

  async end(signal: NodeJS.Signals): Promise<void> {
    this.#isMeantToRun = false;
    this.#child?.kill(signal);
    const impatience = setTimeout(() => {
      this.observer.complain(`${this.name} had not ended ${STOP_MS} ms after ${signal}.`);
      this.#child?.kill('SIGKILL');
    }, STOP_MS);
    await this.#ended;
    clearTimeout(impatience);
  }

  async freeze(forMs: number): Promise<void> {
    this.#child?.kill('SIGSTOP');
    await sleep(forMs);
    this.#child?.kill('SIGCONT');
  }

  async #tryStart(late: AbortSignal): Promise<boolean> {
    const { name, observer } = this;
    const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !/^(PERDURE_|PG|npm_)/.test(key)));
    const child = spawn(process.execPath, this.args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
    this.#child = child;
    createInterface(child.stderr).on('line', (line) => observer.log(`${name} ${line}`));
    this.#ended = once(child, 'close').then(([code, signal]) => {
      observer.log(`${name} ended with ${code ?? signal}`);
      if (this.#isMeantToRun) observer.complain(`${name} ended by itself, with ${code ?? signal}.`);
    });
    const ready = once(child.stdout, 'data', { signal: late }).then(
      () => true,
      () => false,
    );
    return await Promise.race([ready, this.#ended.then(() => false)]);
  }
}
