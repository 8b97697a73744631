// Runs worker.ts as a process of its own, for crash.ts to kill.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const WORKER = fileURLToPath(new URL('./worker.ts', import.meta.url));

export class WorkerProcess {
  /** All that it has printed. */
  readonly lines: string[] = [];
  readonly #child: ChildProcess;
  readonly #ended: Promise<unknown>;

  constructor(name: string, address: string, queues: string[]) {
    const child = spawn(process.execPath, ['--import', 'tsx', WORKER, ...queues], {
      env: { ...process.env, PERDURE_ADDRESS: address },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    createInterface(child.stdout).on('line', (line) => {
      this.lines.push(line);
      console.log(`  ${name}: ${line}`);
    });
    process.once('exit', () => child.kill('SIGKILL'));
    this.#child = child;
    this.#ended = once(child, 'close');
  }

  /** Waits for something that needs this worker, and rejects if the worker ends first. */
  during<Result>(work: Promise<Result>): Promise<Result> {
    return Promise.race([work, this.#ended.then(() => Promise.reject(new Error('The worker ended by itself.')))]);
  }

  async kill(): Promise<void> {
    this.#child.kill('SIGKILL');
    await this.#ended;
  }
}
