// Prints a list as its pages arrive.
import { Option } from 'commander';
import { wholeNumber } from '../flags.ts';
import type { Output } from './output.ts';
import { type Columns, Table } from './table.ts';

const PAGE_SIZE = 500;

export const LIMIT = new Option('--limit <n>', 'print at most this many (default: all)').argParser(wholeNumber(1));

export interface LimitFlags {
  readonly limit?: number;
}

export interface Listing<Page, Item> extends LimitFlags {
  /** In the plural. */
  readonly noun: string;
  readonly columns: Columns<Item>;
  read(page: { pageSize: number; pageToken: Uint8Array | undefined }): Promise<Page>;
  itemsOf(page: Page): readonly Item[];
}

export async function printPages<Page extends { nextPageToken: Uint8Array }, Item extends object>(
  output: Output,
  { noun, columns, read, itemsOf, limit = Infinity }: Listing<Page, Item>,
): Promise<void> {
  const table = new Table(columns);
  let count = 0;
  let pageToken: Uint8Array | undefined;
  do {
    output.progress.update(`Listing ${noun}: ${count} so far`);
    const page = await read({ pageSize: Math.min(PAGE_SIZE, limit - count), pageToken });
    const items = itemsOf(page).slice(0, limit - count);
    await output.rows(items, table);
    count += items.length;
    pageToken = page.nextPageToken;
  } while (pageToken.length > 0 && count < limit);
  if (count === 0) output.remark(`No ${noun} were found.`);
}
