import type { History } from './generated/api.ts';

/** A history for a reply, whose events are sent as the bytes that were stored. It can be encoded, not read. */
export function encodedHistory(encodedEvents: readonly Uint8Array[]): History {
  return { encodedEvents } as unknown as History;
}
