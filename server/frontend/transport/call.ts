import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type { Credentials } from '../../access/authenticator.ts';
import { type Caller, GoneListeners } from '../../common/caller.ts';
import { LONGEST_DELAY_MS } from '../../common/clock.ts';
import { deadlineExceeded, invalidArgument, quote, type ServiceError } from '../../common/errors.ts';
import { ACCEPTED_ENCODINGS, type FrameReader, frame } from '../../common/grpc-frames.ts';
import { statusTrailers } from '../grpc-errors.ts';
import type { Connection } from './connection.ts';

const REPLY_HEADERS = { ':status': 200, 'content-type': 'application/grpc+proto' };
const REFUSAL_HEADERS = { ...REPLY_HEADERS, 'grpc-accept-encoding': ACCEPTED_ENCODINGS };
const WITH_TRAILERS = { waitForTrailers: true, sendDate: false };
const WITHOUT_BODY = { endStream: true, sendDate: false };
const SUCCESS = { 'grpc-status': '0' };

const TIMEOUT = /^(\d+)([HMSmun])$/;
const UNIT_MS: Readonly<Record<string, number>> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };

export interface RequestReader {
  /** Told of each chunk before it is kept. */
  onBytes?(count: number): void;
  onMessage(message: Buffer): void;
  onEnd(): void;
  /** Nothing more is read after this. */
  onError(error: unknown): void;
}

/** One gRPC call, on its HTTP/2 stream. Once it has ended or its caller has gone, whatever is sent is dropped. */
export class Call implements Caller, Credentials {
  deadlineMs = Number.POSITIVE_INFINITY;
  readonly authorization: string | undefined;
  readonly #connection: Connection;
  readonly #stream: ServerHttp2Stream;
  readonly #frames: FrameReader;
  /** Dropped, with the request that it holds, when the call ends: a caller can keep the stream open long after. */
  #reader: RequestReader | undefined;
  #deadlineTimer: NodeJS.Timeout | undefined;
  #goneListeners: GoneListeners | undefined;
  #trailers: OutgoingHttpHeaders = SUCCESS;
  #isEnded = false;
  #isExpired = false;
  #isPoll = false;

  constructor(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, connection: Connection, frames: FrameReader) {
    this.authorization = headers.authorization;
    this.#connection = connection;
    this.#stream = stream;
    this.#frames = frames;
    connection.openCalls++;
    stream.on('close', () => this.#close());
  }

  get certificateName(): string | undefined {
    return this.#connection.certificateName;
  }

  get address(): string {
    return this.#connection.address;
  }

  get isGone(): boolean {
    return this.#isExpired || this.#stream.closed || this.#stream.destroyed;
  }

  onGone(listener: () => void): () => void {
    this.#goneListeners ??= new GoneListeners();
    return this.#goneListeners.add(listener);
  }

  countAsPoll(): void {
    this.#isPoll = true;
    this.#connection.openPolls++;
  }

  /** Ends the call when the time in its `grpc-timeout` header has passed. */
  keepDeadline(header: string | string[] | undefined): void {
    if (header === undefined) return;
    const timeoutMs = readTimeoutMs(String(header));
    this.deadlineMs = Date.now() + timeoutMs;
    if (timeoutMs <= LONGEST_DELAY_MS) this.#deadlineTimer = setTimeout(() => this.#expire(), timeoutMs);
  }

  read(reader: RequestReader): void {
    if (!this.#isEnded) this.#reader = reader;
    this.#stream.on('data', (chunk: Buffer) => this.#readChunk(chunk)).on('end', () => this.#readEnd());
  }

  /** Sends one message of a stream. Until a slow caller has caught up, no more of its requests are read. */
  write(message: Uint8Array): void {
    if (this.#isEnded || this.isGone) return;
    this.#beginReply();
    if (this.#stream.write(frame(message)) || this.#stream.isPaused()) return;
    this.#stream.pause().once('drain', () => this.#stream.resume());
  }

  /** Resolves when there is room for another message, or the caller has gone. */
  whenDrained(): Promise<void> {
    if (this.isGone || !this.#stream.writableNeedDrain) return Promise.resolve();
    return new Promise((resolve) => {
      const goOn = (): void => {
        this.#stream.off('drain', goOn);
        stopListening();
        resolve();
      };
      const stopListening = this.onGone(goOn);
      this.#stream.on('drain', goOn);
    });
  }

  succeed(lastMessage?: Uint8Array): void {
    if (!this.#markEnded()) return;
    this.#beginReply();
    this.#stream.end(lastMessage && frame(lastMessage));
  }

  fail(error: ServiceError): void {
    if (!this.#markEnded()) return;
    this.#frames.discard();
    this.#trailers = statusTrailers(error);
    if (this.#stream.headersSent) {
      this.#stream.end();
      return;
    }
    this.#stream.respond(Object.assign({}, REFUSAL_HEADERS, this.#trailers), WITHOUT_BODY);
  }

  #readChunk(chunk: Buffer): void {
    const reader = this.#reader;
    if (reader === undefined) return;
    try {
      reader.onBytes?.(chunk.length);
      this.#frames.add(chunk);
      for (let message = this.#frames.next(); message !== undefined; message = this.#frames.next()) {
        reader.onMessage(message);
      }
    } catch (error) {
      reader.onError(error);
    }
  }

  #readEnd(): void {
    const reader = this.#reader;
    if (reader === undefined || this.isGone) return;
    try {
      if (this.#frames.isInsideMessage) throw invalidArgument('The request ends in the middle of a message.');
      reader.onEnd();
    } catch (error) {
      reader.onError(error);
    }
  }

  #beginReply(): void {
    if (this.#stream.headersSent) return;
    this.#stream.respond(REPLY_HEADERS, WITH_TRAILERS);
    this.#stream.on('wantTrailers', () => this.#stream.sendTrailers(this.#trailers));
  }

  /** Returns whether there is still an answer to give, and someone to take it. */
  #markEnded(): boolean {
    const isOpen = !this.#isEnded && !this.isGone;
    this.#isEnded = true;
    this.#reader = undefined;
    clearTimeout(this.#deadlineTimer);
    return isOpen;
  }

  #expire(): void {
    this.fail(deadlineExceeded('The deadline passed before the call was answered.'));
    this.#isExpired = true;
    this.#leave();
  }

  #close(): void {
    this.#connection.openCalls--;
    if (this.#isPoll) this.#connection.openPolls--;
    this.#leave();
  }

  #leave(): void {
    clearTimeout(this.#deadlineTimer);
    this.#goneListeners?.tell();
  }
}

function readTimeoutMs(header: string): number {
  const [, amount, unit = ''] = TIMEOUT.exec(header) ?? [];
  const unitMs = UNIT_MS[unit];
  if (unitMs !== undefined) return Math.floor(Number(amount) * unitMs);
  throw invalidArgument(`grpc-timeout is ${quote(header)}, but must be a number and a unit, such as 500m or 10S.`);
}
