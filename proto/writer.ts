// Where messages are encoded: one buffer, used again and again, from which each result is copied at its exact size.
import protobuf from 'protobufjs';

const SCRATCH_BYTES = 16 * 1024;
/** Up to here the length of an ASCII string is one byte, and a loop is faster than a call into Node. */
const SHORT_STRING = 64;
const LAST_ASCII = 0x7f;

/** The fields of a protobufjs writer that its types leave out. */
interface WriterState {
  buf: Buffer;
  pos: number;
}

class ScratchWriter extends protobuf.BufferWriter {
  constructor() {
    super();
    stateOf(this).buf = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  }

  override string(value: string): protobuf.Writer {
    // Half a surrogate pair would be written as invalid UTF-8, which no decoder, ours included, reads back.
    return this.#writeShortAscii(value) ? this : super.string(value.toWellFormed());
  }

  override int64(value: protobuf.Long | number | string): protobuf.Writer {
    return typeof value === 'number' && value >>> 0 === value ? this.uint32(value) : super.int64(value);
  }

  #writeShortAscii(value: string): boolean {
    const state = stateOf(this);
    const { buf, pos } = state;
    const { length } = value;
    if (length > SHORT_STRING || pos + 1 + length > buf.length) return false;
    for (let index = 0; index < length; index++) {
      const code = value.charCodeAt(index);
      if (code > LAST_ASCII) return false;
      buf[pos + 1 + index] = code;
    }
    buf[pos] = length;
    state.pos = pos + 1 + length;
    return true;
  }
}

function stateOf(writer: protobuf.Writer): WriterState {
  return writer as unknown as WriterState;
}

let idleWriter: ScratchWriter | undefined;

export function encodeMessage(type: protobuf.Type, message: object): Buffer {
  // A writer that throws, or that outgrows its buffer, is not used again.
  const writer = idleWriter ?? new ScratchWriter();
  idleWriter = undefined;
  type.encode(message, writer);
  const state = stateOf(writer);
  const { buf, pos: length } = state;
  const bytes = Buffer.allocUnsafe(length);
  buf.copy(bytes, 0, 0, length);
  state.pos = 0;
  if (buf.length === SCRATCH_BYTES) idleWriter = writer;
  return bytes;
}
