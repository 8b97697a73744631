// Array parameters in Postgres's binary format. As text, bytes would be doubled into hex here and parsed back there.

const HEADER_BYTES = 20;
const NULL_LENGTH = -1;
const OID = { bytea: 17, int8: 20, int4: 23, uuid: 2950 };

interface ElementType<T> {
  readonly oid: number;
  sizeOf(value: T): number;
  write(buffer: Buffer, offset: number, value: T): void;
}

/** Builds one array from a field of each row. Undefined becomes NULL. */
type ArrayOf<T> = <Row>(rows: readonly Row[], field: (row: Row) => T | undefined) => Buffer;

function arrayOf<T>(type: ElementType<T>): ArrayOf<T> {
  const encode = (values: readonly (T | undefined)[]): Buffer => {
    let size = HEADER_BYTES;
    for (const value of values) size += 4 + (value === undefined ? 0 : type.sizeOf(value));
    const buffer = Buffer.allocUnsafe(size);
    const dimensions = 1;
    const hasNulls = values.includes(undefined) ? 1 : 0;
    const lowerBound = 1;
    let offset = 0;
    for (const word of [dimensions, hasNulls, type.oid, values.length, lowerBound]) {
      offset = buffer.writeInt32BE(word, offset);
    }
    for (const value of values) {
      const length = value === undefined ? NULL_LENGTH : type.sizeOf(value);
      offset = buffer.writeInt32BE(length, offset);
      if (value === undefined) continue;
      type.write(buffer, offset, value);
      offset += length;
    }
    return buffer;
  };
  const empty = encode([]);
  return (rows, field) => (rows.length === 0 ? empty : encode(rows.map(field)));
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
    const hex = value.length === 32 ? value : value.replaceAll('-', '');
    if (buffer.write(hex, offset, 16, 'hex') !== 16) throw new RangeError(`${JSON.stringify(value)} is not a UUID.`);
  },
});
