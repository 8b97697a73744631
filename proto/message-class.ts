// Gives codecs and enums the shape of the code that protobufjs generates, which is what users' code is written for.
import type { Codec, Init } from './codec.ts';

export interface MessageClass<T> {
  /** Fills in the defaults of the fields left out, at every depth. */
  create(fields?: Init<T>): T;
  encode(message: Init<T>): { finish(): Uint8Array };
  decode(bytes: Uint8Array): T;
}

export function messageClass<T>(codec: Codec<T>): MessageClass<T> {
  return {
    create: (fields) => codec.decode(codec.encode(fields ?? ({} as Init<T>))),
    encode(message: Init<T>): { finish(): Uint8Array } {
      const bytes = codec.encode(message);
      return { finish: () => bytes };
    },
    decode: (bytes) => codec.decode(bytes),
  };
}

/** Adds the way back, from a number to its name. */
export function enumObject<const Members extends Record<string, number>>(
  members: Members,
): Members & { readonly [value: number]: string } {
  return { ...Object.fromEntries(Object.entries(members).map(([name, value]) => [value, name])), ...members };
}
