// An activity task in a worker's hands.
import type { Init } from '../../../proto/codec.ts';
import type { Failure, PollActivityTaskQueueResponse } from '../../../proto/generated/api.ts';
import type { RequestOf, Script } from './script.ts';
import { failure, payloads, WORKER } from './values.ts';

export class ActivityTask {
  readonly #script: Script;
  readonly reply: PollActivityTaskQueueResponse;

  constructor(script: Script, reply: PollActivityTaskQueueResponse) {
    this.#script = script;
    this.reply = reply;
  }

  complete(result = payloads('result')) {
    return this.#script.call(this.#label('complete'), 'RespondActivityTaskCompleted', { ...this.#sender, result });
  }

  fail(cause: Init<Failure> = failure('oops'), request: RequestOf<'RespondActivityTaskFailed'> = {}) {
    const full = { ...this.#sender, failure: cause, ...request };
    return this.#script.call(this.#label('fail'), 'RespondActivityTaskFailed', full);
  }

  confirmCancel(details = payloads('stopped')) {
    const request = { ...this.#sender, details };
    return this.#script.call(this.#label('confirm cancel'), 'RespondActivityTaskCanceled', request);
  }

  heartbeat(details = payloads('progress')) {
    return this.#script.call(this.#label('heartbeat'), 'RecordActivityTaskHeartbeat', { ...this.#sender, details });
  }

  get #sender() {
    return { taskToken: this.reply.taskToken, identity: WORKER };
  }

  #label(verb: string): string {
    return `activity ${this.#script.printer.text(this.reply.activityId)}: ${verb}`;
  }
}
