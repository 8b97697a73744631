import { type Duration, toMs } from '../common/duration.ts';
import { CombinedWorkerRunError, PromiseCompletionTimeoutError } from './errors.ts';
import { within } from './waits.ts';

export interface RunUntilOptions {
  /** How long to wait for the promise if the worker stops before it has settled. Default: 0. */
  promiseCompletionTimeout?: Duration;
}

interface Runnable {
  getState(): string;
  run(): Promise<void>;
  shutdown(): void;
}

export async function runUntil<Result>(
  worker: Runnable,
  work: Promise<Result> | (() => Promise<Result>),
  { promiseCompletionTimeout = 0 }: RunUntilOptions,
): Promise<Result> {
  const timeoutMs = toMs(promiseCompletionTimeout, 'promiseCompletionTimeout');
  // `run` refuses in that case. Going on would start the work, and shut down a worker that another caller runs.
  if (worker.getState() !== 'INITIALIZED') await worker.run();

  const running = settle(() => worker.run());
  const working = settle(() => (typeof work === 'function' ? work() : work)).finally(() => worker.shutdown());
  const workerOutcome = await running;
  const workOutcome = (await within(working, timeoutMs)) ?? {
    status: 'rejected',
    reason: new PromiseCompletionTimeoutError(`The promise had not settled ${timeoutMs} ms after the worker stopped.`),
  };

  if (workOutcome.status === 'fulfilled') {
    if (workerOutcome.status === 'rejected') throw workerOutcome.reason;
    return workOutcome.value;
  }
  if (workerOutcome.status === 'fulfilled') throw workOutcome.reason;
  const cause = { workerError: workerOutcome.reason, innerError: workOutcome.reason };
  throw new CombinedWorkerRunError('The worker failed, and so did the promise given to `runUntil`.', { cause });
}

async function settle<Value>(start: () => Promise<Value>): Promise<PromiseSettledResult<Value>> {
  try {
    return { status: 'fulfilled', value: await start() };
  } catch (reason) {
    return { status: 'rejected', reason };
  }
}
