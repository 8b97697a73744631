// The worker's end of a thread that runs workflow code, and the watch for endless loops.
import { Worker as Thread } from 'node:worker_threads';
import { packagePath } from '../../../proto/package-files.ts';
import { BUSY_WITH, type FromThread, type Notice, PROGRESS, type Request, type ToThread } from './thread/protocol.ts';

const LOOKS_PER_TIMEOUT = 5;

/** The thread was lost while it served this very request. */
export class RunawayCodeError extends Error {
  override readonly name = 'RunawayCodeError';
}

/** The thread was lost through no fault of this request, which can be made again on another. */
export class ThreadLostError extends Error {
  override readonly name = 'ThreadLostError';
}

interface Caller {
  resolve(reply: FromThread): void;
  reject(error: Error): void;
}

export class WorkflowThread {
  readonly #status = new Int32Array(new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT));
  readonly #thread: Thread;
  readonly #callers = new Map<number, Caller>();
  readonly #watch: NodeJS.Timeout | undefined;
  #lastId = 0;
  #isAlive = true;

  /** Without a timeout, code may run for as long as it likes. */
  constructor(timeoutMs: number | undefined) {
    // The program's loaders and flags are of no use to the thread, and would only slow its start.
    const options = { workerData: this.#status, execArgv: [], name: 'workflows' };
    this.#thread = new Thread(packagePath('dist/sdk/worker/workflows/thread/main.js'), options);
    this.#thread.on('message', (reply: FromThread) => this.#onReply(reply));
    this.#thread.on(
      'error',
      (cause: Error) => void this.#end(`The thread that runs workflows broke: ${cause.message}`),
    );
    this.#thread.on('exit', () => void this.#end('The thread that runs workflows exited.'));
    this.#thread.unref();
    this.#watch = timeoutMs === undefined ? undefined : this.#watchForLoops(timeoutMs);
  }

  get isAlive(): boolean {
    return this.#isAlive;
  }

  ask(request: Request): Promise<FromThread> {
    if (!this.#isAlive) return Promise.reject(new ThreadLostError('The thread that runs workflows has ended.'));
    // Ids must fit the shared array, in which 0 stands for none.
    this.#lastId = (this.#lastId % 0x7fffffff) + 1;
    const message: ToThread = { id: this.#lastId, request };
    return new Promise((resolve, reject) => {
      this.#thread.postMessage(message, 'task' in request ? [request.task.buffer as ArrayBuffer] : []);
      if (this.#callers.size === 0) this.#thread.ref();
      this.#callers.set(message.id, { resolve, reject });
    });
  }

  tell(notice: Notice): void {
    if (this.#isAlive) this.#thread.postMessage(notice);
  }

  close(): Promise<void> {
    return this.#end('The worker has stopped.');
  }

  #onReply(reply: FromThread): void {
    this.#callers.get(reply.id)?.resolve(reply);
    this.#callers.delete(reply.id);
    if (this.#callers.size === 0) this.#thread.unref();
  }

  /** Counts looks rather than time, so that a machine that was suspended blames no workflow. */
  #watchForLoops(timeoutMs: number): NodeJS.Timeout {
    let lastSeen = '';
    let looksWithoutChange = 0;
    const look = (): void => {
      const request = Atomics.load(this.#status, BUSY_WITH);
      const seen = `${request} ${Atomics.load(this.#status, PROGRESS)}`;
      looksWithoutChange = request !== 0 && seen === lastSeen ? looksWithoutChange + 1 : 0;
      lastSeen = seen;
      if (looksWithoutChange < LOOKS_PER_TIMEOUT) return;
      void this.#end(
        `Workflow code ran for ${timeoutMs} ms without waiting for anything, and was stopped. Look for an endless loop, ` +
          'move heavy work into an activity, or raise the worker option isolateExecutionTimeout.',
      );
    };
    return setInterval(look, timeoutMs / LOOKS_PER_TIMEOUT).unref();
  }

  async #end(reason: string): Promise<void> {
    if (!this.#isAlive) return;
    this.#isAlive = false;
    clearInterval(this.#watch);
    const culprit = Atomics.load(this.#status, BUSY_WITH);
    for (const [id, { reject }] of this.#callers) {
      reject(id === culprit ? new RunawayCodeError(reason) : new ThreadLostError(reason));
    }
    this.#callers.clear();
    await this.#thread.terminate();
  }
}
