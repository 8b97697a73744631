import type { Codec, Init } from '../../../proto/codec.ts';

/** A copy to keep. Decoded bytes are slices of their request, so a small memo would keep a large input in memory. */
export function detach<T>(codec: Codec<T>, message: T | undefined): T | undefined {
  return message === undefined ? undefined : codec.decode(codec.encode(message as Init<T>));
}
