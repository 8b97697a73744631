// gRPC's framing: each message follows a byte that says whether it is compressed, and four that give its length.
import { gunzipSync, inflateSync } from 'node:zlib';
import { status } from '@grpc/grpc-js';
import { quote, ServiceError } from './errors.ts';
import { limitFlag } from './limits.ts';

const PREFIX_BYTES = 5;
const NO_BYTES = Buffer.alloc(0);
const DECOMPRESSORS = new Map([
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
]);

export const ACCEPTED_ENCODINGS = ['identity', ...DECOMPRESSORS.keys()].join(',');

export function frame(message: Uint8Array): Buffer {
  const framed = Buffer.allocUnsafe(PREFIX_BYTES + message.length);
  framed[0] = 0;
  framed.writeUInt32BE(message.length, 1);
  framed.set(message, PREFIX_BYTES);
  return framed;
}

/** Finds the messages in the chunks of one request. It never holds more than one message and one chunk. */
export class FrameReader {
  readonly #encoding: string;
  readonly #maxBytes: number;
  readonly #isMaxFixed: boolean;
  #chunks: Buffer[] = [];
  #heldBytes = 0;
  /** Until this many are held, there is no point in joining the chunks. */
  #neededBytes = PREFIX_BYTES;

  constructor(encoding: string, maxBytes: number, isMaxFixed = false) {
    this.#encoding = encoding;
    this.#maxBytes = maxBytes;
    this.#isMaxFixed = isMaxFixed;
  }

  get isInsideMessage(): boolean {
    return this.#heldBytes > 0;
  }

  add(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#heldBytes += chunk.length;
  }

  discard(): void {
    this.#hold(NO_BYTES, PREFIX_BYTES);
  }

  /** The next whole message, if it has arrived. */
  next(): Buffer | undefined {
    if (this.#heldBytes < this.#neededBytes) return undefined;
    const bytes = this.#chunks.length === 1 ? (this.#chunks[0] as Buffer) : Buffer.concat(this.#chunks);
    const length = bytes.readUInt32BE(1);
    if (length > this.#maxBytes) throw this.#tooLarge(`has ${length} bytes`);
    const end = PREFIX_BYTES + length;
    if (bytes.length < end) {
      this.#hold(bytes, end);
      return undefined;
    }
    this.#hold(bytes.length === end ? NO_BYTES : bytes.subarray(end), PREFIX_BYTES);
    const message = bytes.subarray(PREFIX_BYTES, end);
    return bytes[0] === 0 ? message : this.#decompress(message);
  }

  #hold(bytes: Buffer, neededBytes: number): void {
    this.#chunks = bytes.length === 0 ? [] : [bytes];
    this.#heldBytes = bytes.length;
    this.#neededBytes = neededBytes;
  }

  #decompress(message: Buffer): Buffer {
    const decompress = DECOMPRESSORS.get(this.#encoding);
    if (decompress === undefined) {
      const text = `The request is compressed with ${quote(this.#encoding)}. Use gzip, deflate or no compression.`;
      throw new ServiceError(status.UNIMPLEMENTED, text);
    }
    try {
      return decompress(message, { maxOutputLength: this.#maxBytes });
    } catch (error) {
      if (error instanceof RangeError) throw this.#tooLarge('grows too large when it is decompressed');
      const text = `The request is not valid ${this.#encoding}: ${(error as Error).message}.`;
      throw new ServiceError(status.INVALID_ARGUMENT, text);
    }
  }

  #tooLarge(what: string): ServiceError {
    // SDKs look for these first words, so as not to send the request again.
    const opening = 'grpc: received message larger than max';
    const remedy = this.#isMaxFixed ? 'Send less.' : `Send less, or raise ${limitFlag('messageBytes')}.`;
    const text = `${opening}: the request ${what}, and the limit is ${this.#maxBytes}. ${remedy}`;
    return new ServiceError(status.RESOURCE_EXHAUSTED, text);
  }
}
