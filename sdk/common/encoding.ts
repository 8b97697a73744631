const encoder = new TextEncoder();
// By default a decoder would drop a byte order mark that the text begins with.
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** The UTF-8 bytes of a text. */
export function encode(text: string): Uint8Array {
  return encoder.encode(text);
}

/** The text of UTF-8 bytes. No bytes make an empty text. */
export function decode(bytes: Uint8Array | undefined | null): string {
  return bytes ? decoder.decode(bytes) : '';
}
