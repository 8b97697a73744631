// The receiving ends of signals, queries and updates.
import { defineQuery, defineUpdate, type SignalChannel, setHandler, signalChannel } from '../../workflow/index.ts';
import type { Handler, Update } from '../common/service.ts';

export type Code = (request: unknown) => unknown;

/** A signal without a message yields `true`, so that it can be told from no signal. */
export function channelOf(signal: Handler): SignalChannel<unknown> {
  return signalChannel(signal.name, (argument) => signal.input.decode(argument) ?? true);
}

export function handleQuery({ name, input, output }: Handler, code: Code): void {
  setHandler(defineQuery<unknown, [unknown]>(name), (argument) => {
    const answer = code(input.decode(argument));
    // Left for the SDK to refuse, in its own words.
    return answer instanceof Promise ? answer : output.encode(answer);
  });
}

export function handleUpdate({ name, input, output }: Update, code: Code, validate?: Code): void {
  // There is always a validator, so that a request which cannot be read is turned away and harms nothing.
  const validator = (argument: unknown): unknown => {
    const request = input.decode(argument);
    return validate?.(request);
  };
  const handler = async (argument: unknown): Promise<unknown> => output.encode(await code(input.decode(argument)));
  setHandler(defineUpdate<unknown, [unknown]>(name), handler, { validator });
}
