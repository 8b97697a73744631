import { type Handler, isReservedName, type Registration } from '../handlers.ts';

/** The handlers of one kind of message. */
export class HandlerTable {
  protected readonly handlers = new Map<string, Registration>();
  private fallback: Handler | undefined;

  setHandler(name: string, registration: Registration | undefined): void {
    if (registration === undefined) this.handlers.delete(name);
    else this.handlers.set(name, registration);
  }

  setDefault(handler: Handler | undefined): void {
    this.fallback = handler;
  }

  canHandle(name: string): boolean {
    return this.find(name) !== undefined;
  }

  describe(): { name: string; description: string | undefined }[] {
    return [...this.handlers].map(([name, { description }]) => ({ name, description }));
  }

  protected find(name: string): Registration | undefined {
    const { fallback } = this;
    const own = this.handlers.get(name);
    if (own !== undefined || fallback === undefined || isReservedName(name)) return own;
    return { handler: (...args) => fallback(name, ...args) };
  }
}

export interface RunningHandler {
  readonly name: string;
  readonly registration: Registration;
}

/** For messages that wait until they have a handler, and whose handlers may take a while. */
export abstract class Mailbox<Message> extends HandlerTable {
  readonly running = new Set<RunningHandler>();
  protected readonly waiting: { readonly name: string; readonly message: Message }[] = [];

  override setHandler(name: string, registration: Registration | undefined): void {
    super.setHandler(name, registration);
    this.handOverWaiting();
  }

  override setDefault(handler: Handler | undefined): void {
    super.setDefault(handler);
    this.handOverWaiting();
  }

  /** Returns whether a handler took it. */
  deliver(name: string, message: Message): boolean {
    const registration = this.find(name);
    if (registration !== undefined) return this.handle(message, { name, registration });
    this.waiting.push({ name, message });
    return false;
  }

  protected abstract handle(message: Message, handler: RunningHandler): boolean;

  private handOverWaiting(): void {
    // The search starts over each time, because a handler may set or remove handlers.
    while (true) {
      const index = this.waiting.findIndex(({ name }) => this.canHandle(name));
      if (index === -1) return;
      for (const { name, message } of this.waiting.splice(index, 1)) this.deliver(name, message);
    }
  }
}
