// What links are carried by.
import type { Envelope } from '../../proto/generated/peers.ts';
import type { Member } from '../store/lease-store.ts';

export interface WireListener {
  onEnvelope(envelope: Envelope): void;
  /** `fault` is set if what arrived could not be read. */
  onClose(fault?: Error): void;
}

/** Carries envelopes both ways, in order, until it closes. What was sent shortly before that may be lost. */
export interface Wire {
  listen(listener: WireListener): void;
  send(envelope: Partial<Envelope>): void;
  /** Sends what is waiting first. */
  close(): void;
}

export interface Greeting {
  readonly fromId: string;
  readonly toId: string;
}

/** `absent` says that the node which was asked for is not at this address; `stranger`, that the caller is no member. */
export type Refusal = 'absent' | 'stranger';

export interface Doorman {
  findRefusal(greeting: Greeting): Promise<Refusal | undefined>;
  admit(greeting: Greeting, wire: Wire): void;
}

export interface Network {
  /** Resolves to the address at which other nodes reach this one. */
  listen(doorman: Doorman): Promise<string>;
  /** A closed port counts as `absent`. Rejects if nothing is learned in time. */
  dial(member: Member, greeting: Greeting): Promise<Wire | Refusal>;
  close(): Promise<void>;
}
