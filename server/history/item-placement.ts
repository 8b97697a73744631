import { type Item, ItemKind, PendingActivity, PendingChild, Properties } from '../../proto/generated/records.ts';
import { weighMessage } from '../common/message-weight.ts';
import type { ItemRow, WorkflowWrite } from '../store/workflow-store.ts';
import type { ItemChange } from './run/changes.ts';

/** Keeps the workflow's row under the size at which Postgres would compress it or move it out of line. */
const INLINE_BYTES = 800;
const ITEM_OVERHEAD_BYTES = 8;
/** These are kept decoded, and a list of empty payloads is then far larger than its bytes. */
const WITH_PAYLOADS = new Map<ItemKind, { readonly typeName: string }>([
  [ItemKind.Activity, PendingActivity],
  [ItemKind.Child, PendingChild],
  [ItemKind.Properties, Properties],
]);

/** Decides which items travel in the workflow's row, where they cost nothing extra, and which get a row each. */
export class ItemPlacement {
  /** What the items that have a row of their own take in memory. */
  spilledBytes = 0;
  readonly #inline = new Map<string, Item>();
  readonly #spilledSizes = new Map<string, number>();

  constructor(inline: readonly Item[], spilled: readonly ItemRow[]) {
    for (const item of inline) this.#inline.set(keyOf(item), item);
    for (const item of spilled) this.#setSpilled(keyOf(item), memoryOf(item.kind, item.data));
  }

  get count(): number {
    return this.#inline.size + this.#spilledSizes.size;
  }

  inlineItems(): Item[] {
    return [...this.#inline.values()];
  }

  /** Returns the rows to write or delete. */
  apply(changes: readonly ItemChange[]): WorkflowWrite['items'] {
    const rows: WorkflowWrite['items'][number][] = [];
    const latest = new Map(changes.map((change) => [keyOf(change), change]));
    for (const key of latest.keys()) this.#inline.delete(key);
    let room = INLINE_BYTES;
    for (const { data } of this.#inline.values()) room -= data.length + ITEM_OVERHEAD_BYTES;

    for (const [key, { kind, id, encode }] of latest) {
      const data = encode?.();
      const isSpilled = this.#spilledSizes.has(key);
      if (isSpilled || (data !== undefined && data.length > room)) {
        this.#setSpilled(key, data && memoryOf(kind, data));
        rows.push({ kind, id, data });
      } else if (data !== undefined) {
        this.#inline.set(key, { kind, id, data });
        room -= data.length + ITEM_OVERHEAD_BYTES;
      }
    }
    return rows;
  }

  #setSpilled(key: string, size: number | undefined): void {
    this.spilledBytes += (size ?? 0) - (this.#spilledSizes.get(key) ?? 0);
    if (size === undefined) this.#spilledSizes.delete(key);
    else this.#spilledSizes.set(key, size);
  }
}

function memoryOf(kind: ItemKind, data: Uint8Array): number {
  const codec = data.length > INLINE_BYTES ? WITH_PAYLOADS.get(kind) : undefined;
  return codec === undefined ? data.length : weighMessage(codec, data);
}

function keyOf({ kind, id }: { kind: number; id: number }): string {
  return `${kind}:${id}`;
}
