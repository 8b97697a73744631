import { ApplicationFailure, TemporalFailure } from '../../common/failures.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import type { IncomingUpdate } from '../../core/updates.ts';
import type { Registration } from '../handlers.ts';
import type { UpdateInput } from '../interceptors.ts';
import { endWithError } from './endings.ts';
import { currentFrame, inFrame } from './frames.ts';
import { Mailbox, type RunningHandler } from './handler-table.ts';
import type { Run } from './run.ts';

export class Updates extends Mailbox<IncomingUpdate> {
  constructor(private readonly run: Run) {
    super();
  }

  /** An update waits for its handler only until the code comes to rest, as its caller is waiting too. */
  rejectUnhandled(): void {
    for (const { name, message } of this.waiting.splice(0)) {
      const known = [...this.handlers.keys()].join(', ') || 'none';
      const text = `No registered handler for update: ${name}. The workflow's updates are: ${known}.`;
      this.reject(message, ApplicationFailure.nonRetryable(text));
    }
  }

  protected handle(update: IncomingUpdate, running: RunningHandler): boolean {
    const frame = { ...currentFrame('An update'), update: { id: update.id, name: running.name } };
    return inFrame(frame, () => {
      const input = this.admit(update, running);
      if (input === undefined) return false;
      this.run.core.updateReplies.accept(update);
      this.execute(update, input, running);
      return true;
    });
  }

  /** Returns nothing if the update was turned away. */
  private admit(update: IncomingUpdate, { name, registration }: RunningHandler): UpdateInput | undefined {
    const { args, header } = update.request.input ?? {};
    const common = { updateId: update.id, name };
    // The validator gets arguments of its own, so that what it does to them cannot reach the handler.
    const readInput = (): UpdateInput => ({
      ...common,
      args: this.run.converters.toValues(args),
      headers: { ...header?.fields },
    });
    try {
      if (!update.wasAccepted && registration.validator) this.validate(registration, readInput());
      return readInput();
    } catch (error) {
      this.reject(update, error);
      return undefined;
    }
  }

  private validate({ validator }: Registration, input: UpdateInput): void {
    const validate = composeInterceptors(this.run.inbound, 'validateUpdate', ({ args }) => {
      const verdict: unknown = validator?.(...args);
      if (!(verdict instanceof Promise)) return;
      verdict.catch(() => {});
      throw new TypeError(
        `The validator of update "${input.name}" is async, so it cannot refuse in time. Make it plain.`,
      );
    });
    this.run.readOnly('a validator', () => validate(input));
  }

  private execute(update: IncomingUpdate, input: UpdateInput, running: RunningHandler): void {
    const { run } = this;
    const { updateReplies } = run.core;
    const callHandler = async ({ args }: UpdateInput): Promise<unknown> => await running.registration.handler(...args);
    this.running.add(running);
    // An interceptor that throws must not escape into the code that happened to set the handler.
    rejectingThrows(() => composeInterceptors(run.inbound, 'handleUpdate', callHandler)(input))
      .then((value) => updateReplies.complete(update, { result: run.converters.payload.toPayload(value) }))
      .catch((error) => {
        if (error instanceof TemporalFailure)
          updateReplies.complete(update, { failure: run.converters.toFailure(error) });
        else endWithError(run, error);
      })
      .finally(() => this.running.delete(running));
  }

  private reject(update: IncomingUpdate, error: unknown): void {
    const reason = error instanceof TemporalFailure ? error : ApplicationFailure.fromError(error);
    this.run.core.updateReplies.reject(update, this.run.converters.toFailure(reason));
  }
}

function rejectingThrows<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start();
  } catch (error) {
    return Promise.reject(error);
  }
}
