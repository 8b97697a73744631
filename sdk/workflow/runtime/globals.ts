// Makes the sandbox's clock, randomness and timers those of the current run.
import { AsyncLocalStorage } from '../async-local-storage.ts';
import { CancellationScope } from '../cancellation-scope.ts';
import { DeterminismViolationError } from '../errors.ts';
import { sleep } from '../timers.ts';
import { currentRun, writableRun } from './frames.ts';
import { CONSOLE_METHODS } from './host.ts';
import { RealDate, realNow } from './real.ts';

export function installGlobals(): void {
  Math.random = (): number => currentRun('Math.random').random();
  Object.assign(globalThis, {
    Date: workflowDate(),
    console: workflowConsole(),
    AsyncLocalStorage,
    setTimeout: startTimeout,
    clearTimeout: stopTimeout,
    queueMicrotask: (task: () => void): void => void Promise.resolve().then(task),
    WeakRef: forbidden('WeakRef'),
    FinalizationRegistry: forbidden('FinalizationRegistry'),
  });
}

/** The time at which the current task started. It stands still while the code runs. */
function now(): number {
  const run = currentRun('Date');
  return run.readOnlyPlace === 'a side effect' ? realNow() : run.core.state.nowMs;
}

function workflowDate(): unknown {
  function WorkflowDate(...args: unknown[]): Date | string {
    if (new.target === undefined) return new RealDate(now()).toString();
    return Reflect.construct(RealDate, args.length === 0 ? [now()] : args, new.target);
  }
  RealDate.prototype.constructor = WorkflowDate;
  Object.defineProperty(WorkflowDate, 'name', { value: 'Date' });
  return Object.assign(WorkflowDate, { prototype: RealDate.prototype, now, parse: RealDate.parse, UTC: RealDate.UTC });
}

function workflowConsole(): object {
  const methods = CONSOLE_METHODS.map((method) => {
    const print = (...args: unknown[]): void => {
      const { isRepeating, host, facts } = currentRun(`console.${method}`);
      if (!isRepeating) host.print(method, `[${facts.workflowType}(${facts.workflowId})]`, args);
    };
    return [method, print];
  });
  return Object.fromEntries(methods);
}

function startTimeout(callback: (...args: unknown[]) => void, delayMs = 0, ...args: unknown[]): number {
  const run = writableRun('setTimeout');
  const id = run.counters.timer + 1;
  const scope = new CancellationScope();
  run.timeouts.set(id, scope);
  const forget = (): void => void run.timeouts.delete(id);
  const fire = (): void => {
    forget();
    callback(...args);
  };
  scope.run(() => sleep(Number(delayMs) || 0)).then(fire, forget);
  return id;
}

function stopTimeout(id: number | undefined): void {
  const run = writableRun('clearTimeout');
  const scope = id === undefined ? undefined : run.timeouts.get(id);
  run.timeouts.delete(id ?? 0);
  if (scope !== undefined) scope.cancel();
  // Temporal's SDK spends a timer's number on clearing one that is over, and later timers must have the same ids.
  else if (id) run.nextSeq('timer');
}

function forbidden(name: string): () => never {
  return function Forbidden(): never {
    throw new DeterminismViolationError(`${name} cannot be used in a workflow: garbage collection differs on replay.`);
  };
}
