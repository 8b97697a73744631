import { ApplicationFailure, rootCause } from '../common/failures.ts';
import { CancellationScope } from './cancellation-scope.ts';
import { failsWorkflow } from './runtime/endings.ts';
import { currentRun, writableRun } from './runtime/frames.ts';

/** The steps of a piece of work that must be undone if a later one fails. */
export class Saga {
  readonly #compensations: (() => unknown)[] = [];

  /**
   * Runs `work`, and compensates if it fails or is cancelled. A bug, which fails only the task, undoes nothing,
   * so the workflow goes on from where it was once the code is fixed.
   */
  static async run<T>(work: (saga: Saga) => Promise<T>): Promise<T> {
    const saga = new Saga();
    try {
      return await work(saga);
    } catch (error) {
      if (failsWorkflow(currentRun('Saga.run'), error)) await saga.compensate(error as Error);
      throw error;
    }
  }

  /** Add it before its step: a step that times out or is cancelled may have taken effect all the same. */
  addCompensation(compensation: () => unknown): void {
    writableRun('Saga.addCompensation');
    this.#compensations.push(compensation);
  }

  /**
   * Runs each compensation once, last first, shielded from cancellation. One that fails does not stop the rest;
   * afterwards this throws an `ApplicationFailure` of type `CompensationFailed`, with `cause` as its cause.
   */
  compensate(cause?: Error): Promise<void> {
    const run = writableRun('Saga.compensate');
    return CancellationScope.nonCancellable(async () => {
      const details: string[] = [];
      for (const compensation of this.#takeLastFirst()) {
        try {
          await compensation();
        } catch (error) {
          if (!failsWorkflow(run, error)) throw error;
          details.push(rootCause(error) ?? String(error));
        }
      }
      if (details.length === 0) return;
      const message = `Not everything could be undone: ${details.join('; ')}`;
      throw ApplicationFailure.create({ message, type: 'CompensationFailed', nonRetryable: true, details, cause });
    });
  }

  /** Includes those that a branch which is still running adds meanwhile. */
  *#takeLastFirst(): Generator<() => unknown> {
    while (this.#compensations.length > 0) yield* this.#compensations.splice(0).reverse();
  }
}
