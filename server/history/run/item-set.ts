import type { Codec, Init } from '../../../proto/codec.ts';
import { HistoryEvent } from '../../../proto/generated/api.ts';
import type { ItemKind } from '../../../proto/generated/records.ts';
import type { ItemChange } from './changes.ts';
import type { Journal } from './journal.ts';

export interface ItemOwner {
  readonly journal: Journal;
  noteItem(change: ItemChange): void;
}

export interface ItemType<T> {
  readonly kind: ItemKind;
  readonly codec: Codec<T>;
  /** A second key, for items that workers address by a name of their own. */
  nameOf?(item: T): string;
  /** For items that hold an encoded event. */
  eventOf?(item: T): Uint8Array;
}

export function eventOf({ event }: { readonly event: Uint8Array }): Uint8Array {
  return event;
}

/** Immutable records by id. Only those that change are written, so a step costs the same however many there are. */
export class ItemSet<T extends { readonly id: number }> {
  readonly type: ItemType<T>;
  readonly #owner: ItemOwner;
  readonly #onPut: ((item: T) => void) | undefined;
  // Most sets of most runs stay empty, and an empty Map is not free.
  #byId: Map<number, T> | undefined;
  #byName: Map<string, T> | undefined;

  constructor(owner: ItemOwner, type: ItemType<T>, onPut?: (item: T) => void) {
    this.#owner = owner;
    this.type = type;
    this.#onPut = onPut;
  }

  get size(): number {
    return this.#byId?.size ?? 0;
  }

  get(id: number): T | undefined {
    return this.#byId?.get(id);
  }

  named(name: string): T | undefined {
    return this.#byName?.get(name);
  }

  /** A copy, in the order of ids. */
  all(): T[] {
    return this.#byId === undefined ? [] : [...this.#byId.values()].sort((left, right) => left.id - right.id);
  }

  put(item: T): T {
    this.#change(item.id, item);
    return item;
  }

  delete(id: number): void {
    if (this.#byId?.has(id)) this.#change(id, undefined);
  }

  clear(): void {
    for (const { id } of this.all()) this.delete(id);
  }

  /** Adds an item that was read from the store. It throws now if that is damaged, and not in the middle of some step. */
  restore(id: number, data: Uint8Array): void {
    const { codec, eventOf } = this.type;
    const item = codec.decode(data);
    if (item.id !== id) throw new Error(`Item ${id} holds the record of item ${item.id}.`);
    if (eventOf !== undefined) HistoryEvent.decode(eventOf(item));
    this.#index(item.id, item);
  }

  #change(id: number, item: T | undefined): void {
    const previous = this.get(id);
    this.#index(id, item);
    this.#owner.journal.onUndo(() => this.#index(id, previous));
    const { kind, codec } = this.type;
    this.#owner.noteItem({ kind, id, encode: item && (() => codec.encode(item as Init<T>)) });
  }

  #index(id: number, item: T | undefined): void {
    const { nameOf } = this.type;
    const previous = this.get(id);
    if (nameOf !== undefined && previous !== undefined) this.#byName?.delete(nameOf(previous));
    if (item === undefined) {
      this.#byId?.delete(id);
      return;
    }
    this.#byId ??= new Map();
    this.#byId.set(id, item);
    if (nameOf !== undefined) {
      this.#byName ??= new Map();
      this.#byName.set(nameOf(item), item);
    }
    this.#onPut?.(item);
  }
}
