// Array parameters in Postgres's binary format. As text, bytes would be doubled into hex here and parsed back there.

const HEADER_BYTES = 20;
const DIMENSIONS = 1;
const LOWER_BOUND = 1;
const NULL_LENGTH = -1;
const OID = { bytea: 17, int8: 20, int4: 23, uuid: 2950 };

interface ElementType<T> {
  readonly oid: number;
  sizeOf(value: T): number;
  write(buffer: Buffer, offset: number, value: T): void;
}

/** Builds one array from a field of each row. Undefined becomes NULL, and so does an array of no rows. */
type ArrayOf<T> = <Row>(rows: readonly Row[], field: (row: Row) => T | undefined) => Buffer | null;

function arrayOf<T>(type: ElementType<T>): ArrayOf<T> {
  const encode = (values: readonly (T | undefined)[]): Buffer => {
    let size = HEADER_BYTES;
    for (const value of values) size += 4 + (value === undefined ? 0 : type.sizeOf(value));
    const buffer = Buffer.allocUnsafe(size);
    let offset = buffer.writeInt32BE(DIMENSIONS, 0);
    offset = buffer.writeInt32BE(values.includes(undefined) ? 1 : 0, offset);
    offset = buffer.writeInt32BE(type.oid, offset);
    offset = buffer.writeInt32BE(values.length, offset);
    offset = buffer.writeInt32BE(LOWER_BOUND, offset);
    for (const value of values) {
      const length = value === undefined ? NULL_LENGTH : type.sizeOf(value);
      offset = buffer.writeInt32BE(length, offset);
      if (value === undefined) continue;
      type.write(buffer, offset, value);
      offset += length;
    }
    return buffer;
  };
  return (rows, field) => (rows.length === 0 ? null : encode(fieldOfEach(rows, field)));
}

/** Not `map`, whose arrays differ in kind with their content, which keeps V8 from optimising the loops over them. */
function fieldOfEach<Row, T>(rows: readonly Row[], field: (row: Row) => T | undefined): (T | undefined)[] {
  const values: (T | undefined)[] = [undefined];
  for (let index = 0; index < rows.length; index++) values[index] = field(rows[index] as Row);
  return values;
}

export const byteas: ArrayOf<Uint8Array> = arrayOf<Uint8Array>({
  oid: OID.bytea,
  sizeOf: (value) => value.length,
  write: (buffer, offset, value) => buffer.set(value, offset),
});

export const integers: ArrayOf<number> = arrayOf<number>({
  oid: OID.int4,
  sizeOf: () => 4,
  write: (buffer, offset, value) => buffer.writeInt32BE(value, offset),
});

/** Fractions are rounded up, so that a deadline is never early. */
export const bigints: ArrayOf<number> = arrayOf<number>({
  oid: OID.int8,
  sizeOf: () => 8,
  write: (buffer, offset, value) => {
    const whole = Math.ceil(value);
    const high = Math.floor(whole / 2 ** 32);
    buffer.writeInt32BE(high, offset);
    buffer.writeUInt32BE(whole - high * 2 ** 32, offset + 4);
  },
});

/** Takes hex with or without dashes. */
export const uuids: ArrayOf<string> = arrayOf<string>({
  oid: OID.uuid,
  sizeOf: () => 16,
  write: (buffer, offset, value) => {
    if (!writeHex(buffer, offset, value)) throw new RangeError(`${JSON.stringify(value)} is not a UUID.`);
  },
});

const DASH = '-'.charCodeAt(0);
const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_value, code) => {
  return '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase());
});

/** Returns whether the text held exactly 16 bytes. For so few, a loop is faster than a call into Node. */
function writeHex(buffer: Buffer, offset: number, text: string): boolean {
  let index = 0;
  for (let written = 0; written < 16; written++) {
    if (text.charCodeAt(index) === DASH) index++;
    const high = DIGIT_VALUES[text.charCodeAt(index++)] ?? -1;
    const low = DIGIT_VALUES[text.charCodeAt(index++)] ?? -1;
    if (high < 0 || low < 0) return false;
    buffer[offset + written] = high * 16 + low;
  }
  return index === text.length;
}
