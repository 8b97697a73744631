import type { WorkflowExecutionSignaledEventAttributes as Signal } from '../../../proto/generated/api.ts';
import { IllegalStateError } from '../../common/errors.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import type { SignalInput } from '../interceptors.ts';
import { endWithError } from './endings.ts';
import { Mailbox, type RunningHandler } from './handler-table.ts';
import type { Run } from './run.ts';

export class Signals extends Mailbox<Signal> {
  constructor(private readonly run: Run) {
    super();
  }

  get unhandledNames(): string[] {
    return this.waiting.map(({ name }) => name);
  }

  protected handle({ signalName, input, header }: Signal, running: RunningHandler): boolean {
    const { run } = this;
    const args = run.decodeOrFailTask(input);
    this.running.add(running);
    const handle = composeInterceptors(run.inbound, 'handleSignal', (call) => this.callHandler(call));
    handle({ signalName, args, headers: { ...header?.fields } })
      .catch((error) => endWithError(run, error))
      .finally(() => this.running.delete(running));
    return true;
  }

  /** The handler is looked up again, because an interceptor may have renamed the signal. */
  private async callHandler({ signalName, args }: SignalInput): Promise<void> {
    const registration = this.find(signalName);
    if (registration === undefined) throw new IllegalStateError(`The signal "${signalName}" no longer has a handler.`);
    await registration.handler(...args);
  }
}
