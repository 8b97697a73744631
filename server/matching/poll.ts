import type { Caller } from '../common/caller.ts';
import type { CancelTimer, Clock } from '../common/clock.ts';
import type { TaskReply } from '../common/tasks.ts';

export interface PollRequest {
  readonly identity: string;
  /** Names one worker process, so that its polls can be ended when it shuts down. */
  readonly workerKey: string;
  readonly maxTasksPerSecond: number | undefined;
  readonly untilMs: number;
  readonly caller: Caller;
}

/** One long poll. While it is claimed it cannot end empty, or the task that is being started for it would be lost. */
export class Poll {
  readonly request: PollRequest;
  readonly reply: Promise<TaskReply | undefined>;
  #resolve: (reply: TaskReply | undefined) => void = () => {};
  readonly #onEnd: (poll: Poll) => void;
  readonly #cancelTimer: CancelTimer;
  readonly #stopListening: () => void;
  #claimed = false;
  #expired = false;

  constructor(request: PollRequest, clock: Clock, onEnd: (poll: Poll) => void) {
    this.request = request;
    this.#onEnd = onEnd;
    this.reply = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#cancelTimer = clock.after(request.untilMs - clock.now(), () => this.expire());
    this.#stopListening = request.caller.onGone(() => this.expire());
  }

  claim(): void {
    this.#claimed = true;
  }

  /** Returns whether the poll is waiting again. */
  release(): boolean {
    this.#claimed = false;
    if (this.#expired) this.end(undefined);
    return !this.#expired;
  }

  expire(): void {
    this.#expired = true;
    if (!this.#claimed) this.end(undefined);
  }

  end(reply: TaskReply | undefined): void {
    this.#cancelTimer();
    this.#stopListening();
    this.#onEnd(this);
    this.#resolve(reply);
  }
}
