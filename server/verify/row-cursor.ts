import type { OwnedRow } from '../store/inspection-store.ts';
import { type Key, keyFromUuid } from '../store/keys.ts';

/** Hands out the rows of one workflow after another, from a table that is read in the order of their keys. */
export class RowCursor<Row extends OwnedRow> {
  readonly #rows: AsyncIterator<Row>;
  #head: IteratorResult<Row> | undefined;

  constructor(rows: AsyncIterable<Row>) {
    this.#rows = rows[Symbol.asyncIterator]();
  }

  async *rowsOf(key: Key): AsyncIterable<Row> {
    this.#head ??= await this.#rows.next();
    while (!this.#head.done && keyFromUuid(this.#head.value.workflow_key) === key) {
      yield this.#head.value;
      this.#head = await this.#rows.next();
    }
  }

  /** For rows of which a workflow has a bounded number. */
  async allOf(key: Key): Promise<Row[]> {
    const rows: Row[] = [];
    for await (const row of this.rowsOf(key)) rows.push(row);
    return rows;
  }
}
