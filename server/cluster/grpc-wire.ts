// One end of the stream perdure.cluster.v1.Node/Link.
import type { Http2Session, Http2Stream } from 'node:http2';
import { type Envelope, Packet } from '../../proto/generated/peers.ts';
import { FrameReader, frame } from '../common/grpc-frames.ts';
import type { Wire, WireListener } from './network.ts';

const MIB = 1024 * 1024;
/** A packet ends with the envelope that takes it past this. */
const PACKET_BYTES = MIB;
/** Far above what a node that keeps up needs. Past it the link is closed, and its calls fail. */
const MAX_HELD_BYTES = 256 * MIB;
const PING_EVERY_MS = 5000;
const PING_TIMEOUT_MS = 10_000;
const CLOSING_MS = 250;

export class GrpcWire implements Wire {
  readonly #stream: Http2Stream;
  readonly #session: Http2Session | undefined;
  #envelopes: Partial<Envelope>[] = [];
  #bytes = 0;

  constructor(stream: Http2Stream) {
    this.#stream = stream;
    this.#session = stream.session;
    const pings = setInterval(() => this.#ping(), PING_EVERY_MS).unref();
    stream.once('close', () => {
      clearInterval(pings);
      this.#session?.close();
    });
  }

  listen({ onEnvelope, onClose }: WireListener): void {
    const frames = new FrameReader('identity', MAX_HELD_BYTES);
    this.#stream.on('data', (chunk: Buffer) => {
      try {
        frames.add(chunk);
        for (let message = frames.next(); message !== undefined; message = frames.next()) {
          for (const envelope of Packet.decode(message).envelopes) onEnvelope(envelope);
        }
      } catch (error) {
        this.#session?.destroy();
        onClose(error as Error);
      }
    });
    this.#stream.once('end', () => onClose()).once('close', () => onClose());
    if (this.#stream.destroyed) setImmediate(onClose);
  }

  send(envelope: Partial<Envelope>): void {
    if (this.#envelopes.push(envelope) === 1) setImmediate(() => this.#flush());
    this.#bytes += envelope.body?.length ?? 0;
    if (this.#bytes > PACKET_BYTES) this.#flush();
  }

  close(): void {
    this.#flush();
    if (this.#stream.writable) this.#stream.end();
    // A frozen node never closes its half.
    setTimeout(() => this.#session?.destroy(), CLOSING_MS).unref();
  }

  #flush(): void {
    const envelopes = this.#envelopes;
    this.#envelopes = [];
    this.#bytes = 0;
    if (envelopes.length === 0 || !this.#stream.writable) return;
    if (this.#stream.writableLength > MAX_HELD_BYTES) this.#session?.destroy();
    else this.#stream.write(frame(Packet.encode({ envelopes })));
  }

  /** Finds a node that Postgres still hears from, but that this one no longer does. */
  #ping(): void {
    const session = this.#session;
    if (session === undefined || session.destroyed || session.closed) return;
    const timeout = setTimeout(() => session.destroy(), PING_TIMEOUT_MS).unref();
    session.ping(() => clearTimeout(timeout));
  }
}
