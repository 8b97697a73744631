// The random stream of a run. Histories hold values drawn from it (the ids of children, for one), and Temporal's
// TypeScript SDK draws the same ones, so nothing here may ever change: Alea, seeded with SipHash-1-3 of the run id.

export type Random = () => number;

const TWO_32 = 2 ** 32;

export function randomStreamOf(runId: string): Random {
  const hash = sipHash13([...new TextEncoder().encode(runId), 0xff]);
  const seed = Array.from({ length: 8 }, (_byte, index) => Number((hash >> BigInt(56 - 8 * index)) & 0xffn));
  return alea(seed);
}

/** A version 4 UUID from four draws. */
export function uuidFrom(random: Random): string {
  const word = (): number => (random() * TWO_32) >>> 0;
  const words = [word(), (word() & 0xffff0fff) | 0x4000, (word() & 0x3fffffff) | 0x80000000, word()];
  const digits = words.map((each) => (each >>> 0).toString(16).padStart(8, '0')).join('');
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Johannes Baagøe's multiply-with-carry generator. */
function alea(seed: readonly number[]): Random {
  let mixed = 0xefc8249d;
  const mix = (bytes: readonly number[]): number => {
    for (const byte of bytes) mixed = mixByte(mixed + byte);
    return (mixed >>> 0) / TWO_32;
  };
  const space = [0x20];
  const lags = [mix(space), mix(space), mix(space)].map((start) => {
    const difference = start - mix(seed);
    return difference < 0 ? difference + 1 : difference;
  });
  let carry = 1;
  return () => {
    const product = 2091639 * (lags.shift() as number) + carry / TWO_32;
    carry = Math.trunc(product);
    lags.push(product - carry);
    return product - carry;
  };
}

function mixByte(state: number): number {
  const scaled = 0.02519603282416938 * state;
  const folded = (scaled - (scaled >>> 0)) * (scaled >>> 0);
  return (folded >>> 0) + (folded - (folded >>> 0)) * TWO_32;
}

/** With a key of zero. */
function sipHash13(bytes: readonly number[]): bigint {
  let [a, b, c, d] = [0x736f6d6570736575n, 0x646f72616e646f6dn, 0x6c7967656e657261n, 0x7465646279746573n];
  const add = (left: bigint, right: bigint): bigint => BigInt.asUintN(64, left + right);
  const rotate = (word: bigint, bits: bigint): bigint => BigInt.asUintN(64, word << bits) | (word >> (64n - bits));
  const round = (): void => {
    [a, c] = [add(a, b), add(c, d)];
    [b, d] = [rotate(b, 13n) ^ a, rotate(d, 16n) ^ c];
    [a, c] = [add(rotate(a, 32n), d), add(c, b)];
    [b, d] = [rotate(b, 17n) ^ c, rotate(d, 21n) ^ a];
    c = rotate(c, 32n);
  };
  const padded = new Uint8Array((Math.floor(bytes.length / 8) + 1) * 8);
  padded.set(bytes);
  padded[padded.length - 1] = bytes.length;
  const words = new DataView(padded.buffer);
  for (let offset = 0; offset < padded.length; offset += 8) {
    const word = words.getBigUint64(offset, true);
    d ^= word;
    round();
    a ^= word;
  }
  c ^= 0xffn;
  for (let count = 0; count < 3; count++) round();
  return a ^ b ^ c ^ d;
}
