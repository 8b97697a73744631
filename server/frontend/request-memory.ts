// Bounds the memory that large requests hold between them, from their first byte until they are answered.
import { ResourceExhaustedCause, ResourceExhaustedScope } from '../../proto/generated/api.ts';
import type { Caller } from '../common/caller.ts';
import { resourceExhausted } from '../common/errors.ts';
import { type Limits, limitFlag } from '../common/limits.ts';
import { undecodable, weighMessage } from '../common/message-weight.ts';

/** Requests up to this weight are never refused, so that everyday calls go on while large ones are shed. */
const FREE_BYTES = 32 * 1024;
/** Whatever a message of this length holds, it takes about that much once decoded. So most calls are not weighed. */
const UNWEIGHED_BYTES = 512;

export class RequestMemory {
  readonly limits: Limits;
  heldBytes = 0;

  constructor(limits: Limits) {
    this.limits = limits;
  }
}

/** What one request holds. */
export class RequestShare {
  readonly #memory: RequestMemory;
  readonly #caller: Caller;
  #receivedBytes = 0;
  #heldBytes = 0;
  #stopWatching: (() => void) | undefined;

  constructor(memory: RequestMemory, caller: Caller) {
    this.#memory = memory;
    this.#caller = caller;
  }

  /** Bytes count as they arrive and not as they are announced, so a sender that stalls holds only what it has sent. */
  addBytes(count: number): void {
    this.#receivedBytes += count;
    this.#growTo(this.#receivedBytes);
  }

  addMessage(codec: { readonly typeName: string }, message: Uint8Array): void {
    if (message.length <= UNWEIGHED_BYTES) return;
    try {
      this.#growTo(weighMessage(codec, message, this.#memory.limits.messageFields));
    } catch (error) {
      this.#release();
      throw undecodable(codec, error);
    }
  }

  /** A handler keeps its request until it ends, even if the caller hangs up before. */
  keepDuring(answering: Promise<void>): void {
    if (this.#heldBytes === 0) return;
    this.#stopWatching?.();
    void answering.finally(() => this.#release());
  }

  #growTo(bytes: number): void {
    if (bytes <= FREE_BYTES || bytes <= this.#heldBytes) return;
    const memory = this.#memory;
    const { requestMemoryBytes } = memory.limits;
    const ofOthers = memory.heldBytes - this.#heldBytes;
    // A request that is alone passes, or one that is within every other limit could never be served.
    if (ofOthers > 0 && ofOthers + bytes > requestMemoryBytes) {
      this.#release();
      throw resourceExhausted(
        ResourceExhaustedCause.SystemOverloaded,
        `With this one, the large requests in progress would take over ${requestMemoryBytes} bytes of memory. ` +
          `Try again with fewer at once, or raise ${limitFlag('requestMemoryBytes')} on the server.`,
        ResourceExhaustedScope.System,
      );
    }
    memory.heldBytes = ofOthers + bytes;
    this.#heldBytes = bytes;
    this.#stopWatching ??= this.#caller.onGone(() => this.#release());
  }

  #release(): void {
    this.#memory.heldBytes -= this.#heldBytes;
    this.#heldBytes = 0;
  }
}
