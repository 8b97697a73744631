// What the workflow's code has yet to be told, and the rule for telling it.

/** Tells the code one thing. Returns false if that left no trace, as an update does that is turned away. */
export type Job = () => unknown;

/** The workflow's code, as the core drives it. */
export interface Code {
  /** Calls the workflow function. */
  begin(): void;
  /** Resolves the conditions that have come true, without running what waits for them. */
  checkConditions(): void;
  /** Lets the code run until all of it waits. */
  runUntilBlocked(): void;
  /** Called after each round, whether or not any code ran in it. */
  endRound(): void;
}

export class Agenda {
  /** Signals and updates. They come first, so that the main function resumes with all of a task's messages handled. */
  readonly messages: Job[] = [];
  readonly results: Job[] = [];
  readonly localResults: Job[] = [];
  private hasBegun = false;

  get hasWork(): boolean {
    return !this.hasBegun || this.messages.length + this.results.length + this.localResults.length > 0;
  }

  /** Jobs that arise meanwhile wait for the next round. */
  runRound(code: Code): void {
    const jobs = [...this.messages.splice(0), ...this.results.splice(0), ...this.localResults.splice(0)];
    // Replay never sees a rejected update, so on its own one must not even cause conditions to be checked.
    let isAwake = false;
    for (const job of jobs) {
      if (job() === false) continue;
      isAwake = true;
      code.checkConditions();
    }
    if (!this.hasBegun) {
      this.hasBegun = true;
      isAwake = true;
      code.begin();
      code.checkConditions();
    }
    if (isAwake) code.runUntilBlocked();
    code.endRound();
  }
}
