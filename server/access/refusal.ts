export type RefusalKind = 'unauthenticated' | 'denied' | 'unavailable';

/** Each transport has its own code for a kind. The message goes to the caller, and never holds a credential. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly kind: RefusalKind;

  constructor(kind: RefusalKind, message: string) {
    super(message);
    this.kind = kind;
  }
}
