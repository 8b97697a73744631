import type { ComponentChildren, VNode } from 'preact';
import { useLoad } from '../data/use-load.ts';
import { When } from './basics.tsx';
import { type Column, Pager, pageTokenOf, Table } from './table.tsx';

const PAGE_SIZE = 50;
const REFRESH_MS = 3000;

interface ListingProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  /** The page's token, from the address. */
  readonly page?: string;
  /** What else the rows depend on. */
  readonly keys?: readonly unknown[];
  readonly empty: ComponentChildren;
  read(paging: {
    pageSize: number;
    pageToken: Uint8Array;
  }): Promise<{ rows: readonly Row[]; nextPageToken?: Uint8Array }>;
  keyOf(row: Row): string;
}

/** A table that keeps itself up to date, a page at a time. */
export function Listing<Row>({ label, columns, page, keys = [], empty, read, keyOf }: ListingProps<Row>): VNode {
  const loaded = useLoad(async () => read({ pageSize: PAGE_SIZE, pageToken: pageTokenOf(page) }), {
    keys: [page, ...keys],
    refreshMs: REFRESH_MS,
  });
  return (
    <>
      <When loaded={loaded}>
        {({ rows }) =>
          rows.length === 0 ? empty : <Table label={label} columns={columns} rows={rows} keyOf={keyOf} />
        }
      </When>
      {(loaded.data ?? loaded.error) && <Pager page={page} next={loaded.data?.nextPageToken} />}
    </>
  );
}
