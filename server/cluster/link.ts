// Calls in both directions over one wire.
import { status } from '@grpc/grpc-js';
import type { Logger } from 'pino';
import type { Init, Method } from '../../proto/codec.ts';
import { ResourceExhaustedCause } from '../../proto/generated/api.ts';
import { type Envelope, EnvelopeKind } from '../../proto/generated/peers.ts';
import { type Caller, ProxyCaller } from '../common/caller.ts';
import type { Clock } from '../common/clock.ts';
import type { Peer, PeerHandler } from '../common/cluster.ts';
import { resourceExhausted, ServiceError, unimplemented } from '../common/errors.ts';
import { Moved } from '../common/moved.ts';
import { StoreOutage } from '../store/guarded-pool.ts';
import type { Wire } from './network.ts';

const MAX_CALLS = 50_000;

/** The call has not been sent. */
export class Unreachable extends Error {
  override readonly name = 'Unreachable';
}

/** The call was sent, and may have taken effect. */
export class LinkLost extends ServiceError {
  constructor() {
    const remedy = 'Send the request again: with the same request id, that is safe.';
    super(status.UNAVAILABLE, `The node that was serving this call has gone. ${remedy}`);
  }
}

export interface ServedMethod {
  readonly method: Method<unknown, unknown>;
  readonly handler: PeerHandler<unknown, unknown>;
}

export interface LinkDependencies {
  readonly methods: ReadonlyMap<string, ServedMethod>;
  readonly clock: Clock;
  readonly logger: Logger;
}

interface OutgoingCall {
  readonly method: Method<unknown, unknown>;
  readonly stopListening: (() => void) | undefined;
  resolve(response: unknown): void;
  reject(error: Error): void;
}

export class Link implements Peer {
  /** Of the node at the other end. */
  readonly epoch: number;
  isClosed = false;
  readonly #wire: Wire;
  readonly #dependencies: LinkDependencies;
  readonly #outgoing = new Map<number, OutgoingCall>();
  readonly #incoming = new Map<number, ProxyCaller>();
  readonly #closeListeners: (() => void)[] = [];
  #lastCallId = 0;
  #expectedNotes = 0;

  constructor(epoch: number, wire: Wire, dependencies: LinkDependencies) {
    this.epoch = epoch;
    this.#wire = wire;
    this.#dependencies = dependencies;
    wire.listen({
      onEnvelope: (envelope) => this.#receive(envelope),
      onClose: (fault) => {
        if (fault !== undefined) dependencies.logger.error({ stack: fault.stack }, 'A link to another node broke');
        this.close();
      },
    });
  }

  get isIdle(): boolean {
    return this.#outgoing.size === 0 && this.#incoming.size === 0 && this.#expectedNotes === 0;
  }

  call<Request, Response>(
    method: Method<Request, Response>,
    request: Init<Request>,
    caller?: Caller,
  ): Promise<Response> {
    return new Promise((resolve, reject) => {
      if (this.isClosed) throw new Unreachable('The link has closed.');
      if (this.#outgoing.size >= MAX_CALLS) {
        const message = `${MAX_CALLS} calls are waiting for another node. Try again, more slowly.`;
        throw resourceExhausted(ResourceExhaustedCause.SystemOverloaded, message);
      }
      const callId = ++this.#lastCallId;
      const body = method.request.encode(request);
      const stopListening = caller?.onGone(() => this.#send({ kind: EnvelopeKind.HangUp, callId }));
      this.#outgoing.set(callId, { method: method as ServedMethod['method'], stopListening, resolve, reject });
      this.#send({ callId, method: method.name, body, timeoutMs: this.#timeoutMsOf(caller) });
    });
  }

  tell<Request>(method: Method<Request, unknown>, request: Init<Request>): boolean {
    this.#send({ kind: EnvelopeKind.Note, method: method.name, body: method.request.encode(request) });
    return !this.isClosed;
  }

  expectNotes(change: 1 | -1): void {
    this.#expectedNotes += change;
  }

  onClose(listener: () => void): void {
    this.#closeListeners.push(listener);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#wire.close();
    const lost = new LinkLost();
    for (const callId of [...this.#outgoing.keys()]) this.#takeCall(callId)?.reject(lost);
    for (const caller of this.#incoming.values()) caller.hangUp();
    for (const listener of this.#closeListeners.splice(0)) listener();
  }

  #timeoutMsOf(caller: Caller | undefined): number {
    if (caller === undefined || caller.deadlineMs === Number.POSITIVE_INFINITY) return 0;
    return Math.max(Math.floor(caller.deadlineMs - this.#dependencies.clock.now()), 1);
  }

  #send(envelope: Partial<Envelope>): void {
    if (!this.isClosed) this.#wire.send(envelope);
  }

  #receive(envelope: Envelope): void {
    if (this.isClosed) return;
    const { kind, callId } = envelope;
    if (kind === EnvelopeKind.Call || kind === EnvelopeKind.Note) void this.#serve(envelope);
    else if (kind === EnvelopeKind.HangUp) this.#incoming.get(callId)?.hangUp();
    else this.#settle(envelope);
  }

  async #serve({ kind, callId, method: name, body, timeoutMs }: Envelope): Promise<void> {
    const { methods, clock } = this.#dependencies;
    const isAnswered = kind === EnvelopeKind.Call;
    const caller = new ProxyCaller(timeoutMs === 0 ? Number.POSITIVE_INFINITY : clock.now() + timeoutMs);
    if (isAnswered) this.#incoming.set(callId, caller);
    try {
      const served = methods.get(name);
      if (served === undefined) throw unimplemented(`${name} on every node: finish the upgrade`);
      const response = await served.handler(served.method.request.decode(body), { peer: this, caller });
      if (isAnswered) this.#send({ kind: EnvelopeKind.Reply, callId, body: served.method.response.encode(response) });
    } catch (error) {
      const failure = this.#describe(error, name);
      if (isAnswered) this.#send({ callId, ...failure });
    }
    this.#incoming.delete(callId);
  }

  #describe(error: unknown, method: string): Partial<Envelope> {
    if (error instanceof Moved) return { kind: EnvelopeKind.Moved, movedShard: error.shard };
    const { message, stack } = error as Error;
    if (error instanceof StoreOutage) return { kind: EnvelopeKind.Outage, status: { code: 0, message, details: [] } };
    if (error instanceof ServiceError) {
      return { kind: EnvelopeKind.Failure, status: { code: error.code, message, details: [...error.details] } };
    }
    // Not the whole error: those of Postgres quote the rows that they refuse, payloads included.
    this.#dependencies.logger.error({ method, stack }, 'A call from another node failed unexpectedly');
    const text = `${method} failed unexpectedly on another node, whose log has the cause.`;
    return { kind: EnvelopeKind.Failure, status: { code: status.INTERNAL, message: text, details: [] } };
  }

  #settle({ kind, callId, body, status: failure, movedShard }: Envelope): void {
    const call = this.#takeCall(callId);
    if (call === undefined) return;
    try {
      if (kind === EnvelopeKind.Reply) call.resolve(call.method.response.decode(body));
      else if (kind === EnvelopeKind.Moved) call.reject(Moved.of(movedShard));
      else if (kind === EnvelopeKind.Outage) call.reject(new StoreOutage(new Error(failure?.message)));
      else call.reject(new ServiceError(failure?.code ?? status.UNKNOWN, failure?.message ?? '', failure?.details[0]));
    } catch (error) {
      call.reject(error as Error);
    }
  }

  #takeCall(callId: number): OutgoingCall | undefined {
    const call = this.#outgoing.get(callId);
    this.#outgoing.delete(callId);
    call?.stopListening?.();
    return call;
  }
}
