// A page token holds the position of the last run shown, and the order that it is a position in.
import { invalidArgument } from '../common/errors.ts';
import type { Ordering } from '../common/filter/conditions.ts';
import { isPosition, type Position } from '../store/list-pages.ts';

export function writePageToken(orderBy: readonly Ordering[], position: Position | undefined): Uint8Array {
  return Buffer.from(position === undefined ? '' : JSON.stringify({ order: nameOf(orderBy), position }));
}

export function readPageToken(
  namespaceId: string,
  orderBy: readonly Ordering[],
  token: Uint8Array,
): Position | undefined {
  if (token.length === 0) return undefined;
  try {
    const { order, position }: Record<string, unknown> = JSON.parse(Buffer.from(token).toString());
    if (order === nameOf(orderBy) && isPosition(namespaceId, orderBy, position)) return position;
  } catch {
    // Reported below, like any other token that we did not make.
  }
  throw invalidArgument(
    'next_page_token is garbled, or is from a list in another order. Pass the one from the previous page, unchanged.',
  );
}

function nameOf(orderBy: readonly Ordering[]): string {
  return orderBy.map(({ attribute, descending }) => `${attribute.name} ${attribute.type} ${descending}`).join();
}
