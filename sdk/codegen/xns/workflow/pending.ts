import { CancellationScope, isCancellation } from '../../../workflow/index.ts';

/** A call that goes on while its workflow does other things, and can be cancelled by itself. */
export class Pending {
  readonly result: Promise<unknown>;
  readonly #scope = new CancellationScope();
  #hasEnded = false;

  constructor(send: () => Promise<unknown>) {
    let refusal: { error: unknown } | undefined;
    // What `send` throws at once is kept apart: the scope would make it a rejection, which only `result` would show.
    this.result = this.#scope.run(async () => {
      try {
        return send();
      } catch (error) {
        refusal = { error };
        return undefined;
      }
    });
    if (refusal !== undefined) throw refusal.error;
    const end = (): void => {
      this.#hasEnded = true;
    };
    // This also keeps a failure that nobody asks for from failing the workflow.
    this.result.then(end, end);
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Resolves when the activity has ended, and so has applied its parent close policy. */
  async cancel(): Promise<void> {
    if (this.#hasEnded) return;
    this.#scope.cancel();
    try {
      await this.result;
    } catch (error) {
      if (!isCancellation(error)) throw error;
    }
  }
}
