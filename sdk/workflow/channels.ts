import type { SignalDefinition } from '../common/definitions.ts';
import { type Duration, toMs } from '../common/duration.ts';
import { condition } from './conditions.ts';
import { setHandler } from './handlers.ts';
import { writableRun } from './runtime/frames.ts';

/** The key of the order in which a channel's oldest message arrived, which `select` goes by. */
export const OLDEST = Symbol('oldest');

/** The signals of one name, kept in order until the workflow reads them. */
export class SignalChannel<Message> implements AsyncIterable<Message> {
  readonly #messages: { readonly message: Message; readonly arrival: number }[] = [];

  constructor(
    readonly name: string,
    read: (argument: unknown) => Message,
  ) {
    const run = writableRun('signalChannel');
    setHandler(name, (argument) => {
      this.#messages.push({ message: read(argument), arrival: run.nextSeq('arrival') });
    });
  }

  /** How many messages are waiting. */
  get size(): number {
    return this.#messages.length;
  }

  get [OLDEST](): number | undefined {
    return this.#messages[0]?.arrival;
  }

  /** Waits for a message. To wait for the first of several things use `select`: the loser of a race would take one. */
  async receive(): Promise<Message> {
    // Another receiver may get to the message first.
    while (this.size === 0) await condition(() => this.size > 0);
    return this.tryReceive() as Message;
  }

  /** Waits for a message, or gives undefined if none comes in time. */
  async receiveWithTimeout(timeout: Duration): Promise<Message | undefined> {
    const deadline = Date.now() + toMs(timeout, 'The timeout of receiveWithTimeout');
    // Another receiver may get to the message first.
    while (this.size === 0 && Date.now() < deadline) {
      if (!(await condition(() => this.size > 0, deadline - Date.now()))) break;
    }
    return this.tryReceive();
  }

  /** The next message, if one is waiting. */
  tryReceive(): Message | undefined {
    writableRun('Receiving from a channel');
    return this.#messages.shift()?.message;
  }

  /** Takes all the messages that are waiting, to carry them over a `continueAsNew` for instance. */
  drain(): Message[] {
    writableRun('Receiving from a channel');
    return this.#messages.splice(0).map(({ message }) => message);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Message, never> {
    while (true) yield await this.receive();
  }
}

/** The channel of a signal that has one argument or none. It takes the place of the signal's handler. */
export function signalChannel<Args extends [unknown?]>(signal: SignalDefinition<Args>): SignalChannel<Args[0]>;
/** `read` turns each argument into a message as it arrives. What it throws acts as if a handler had thrown it. */
export function signalChannel<Message = unknown>(
  signalName: string,
  read?: (argument: unknown) => Message,
): SignalChannel<Message>;
export function signalChannel(
  signal: { name: string } | string,
  read: (argument: unknown) => unknown = (argument) => argument,
): SignalChannel<unknown> {
  const { channels } = writableRun('signalChannel');
  const name = typeof signal === 'string' ? signal : signal.name;
  const channel = channels.get(name) ?? new SignalChannel(name, read);
  channels.set(name, channel);
  return channel;
}
