// Lays text out in columns.
import { printable } from './printable.ts';

const GAP = '  ';
/** A longer cell is shown whole, and pushes only its own row out of line. */
const MAX_COLUMN_WIDTH = 60;
const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/u;
const graphemes = new Intl.Segmenter();

export type Cell = string | number | undefined;

/** Headings, each with the way to get its cell from an item. */
export type Columns<Item> = Readonly<Record<string, (item: Item) => Cell>>;

/** A table that may be printed a page at a time. A later page can widen a column, and never narrows it. */
export class Table<Item> {
  readonly #columns: Columns<Item>;
  readonly #widths: number[] = [];

  constructor(columns: Columns<Item>) {
    this.#columns = columns;
  }

  lines(items: readonly Item[]): string[] {
    const readers = Object.values(this.#columns);
    const rows = items.map((item) => readers.map((read) => cellText(read(item)) || '-'));
    const isFirstPage = this.#widths.length === 0 && rows.length > 0;
    return align(isFirstPage ? [Object.keys(this.#columns), ...rows] : rows, this.#widths);
  }
}

/** A label and a value on each line. Those without a value are left out. */
export function factLines(facts: Readonly<Record<string, Cell>>): string[] {
  const rows = Object.entries(facts).map(([label, value]) => [label, cellText(value)]);
  return align(
    rows.filter(([, value]) => value !== ''),
    [],
  );
}

/** A table under a title, or nothing if it would be empty. */
export function section<Item>(title: string, items: readonly Item[], columns: Columns<Item>): string[] {
  if (items.length === 0) return [];
  return ['', `${title}:`, ...new Table(columns).lines(items).map((line) => GAP + line)];
}

function cellText(cell: Cell): string {
  return printable(String(cell ?? ''));
}

function align(rows: readonly (readonly string[])[], widths: number[]): string[] {
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, displayWidth(cell));
    });
  }
  const pad = (cell: string, column: number): string => cell + ' '.repeat((widths[column] ?? 0) - displayWidth(cell));
  return rows.map((row) => [...row.slice(0, -1).map(pad), row.at(-1)].join(GAP));
}

/** In terminal cells, up to the widest that a column gets. */
function displayWidth(text: string): number {
  if (/^[ -~]*$/.test(text)) return Math.min(text.length, MAX_COLUMN_WIDTH);
  let width = 0;
  for (const { segment } of graphemes.segment(text)) {
    width += WIDE.test(segment) ? 2 : 1;
    if (width >= MAX_COLUMN_WIDTH) return MAX_COLUMN_WIDTH;
  }
  return width;
}
