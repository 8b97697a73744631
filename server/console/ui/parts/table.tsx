import { base64Decode, base64Encode } from '@bufbuild/protobuf/wire';
import type { ComponentChildren, VNode } from 'preact';
import { hrefWith } from '../data/route.ts';

export interface Column<Row> {
  readonly title: string;
  readonly isNumber?: boolean;
  /** Where a click on the title leads, and the order that the rows have by this column now. */
  readonly sort?: { readonly href: string; readonly order: 'ascending' | 'descending' | undefined };
  cell(row: Row): ComponentChildren;
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  keyOf(row: Row): string;
}

/** In a narrow window, each row becomes a card whose cells carry their titles. */
export function Table<Row>({ label, columns, rows, keyOf }: TableProps<Row>): VNode {
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ title, isNumber, sort }) => (
            <th key={title} scope="col" class={isNumber ? 'number' : undefined} aria-sort={sort?.order}>
              {sort === undefined ? title : <a href={sort.href}>{title}</a>}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {columns.map(({ title, isNumber, cell }) => (
              <td key={title} data-title={title} class={isNumber ? 'number' : undefined}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Tokens lead only forwards, so the way back is known only for the pages that have been seen. */
const pagesBefore = new Map<string, string>();

export function pageTokenOf(page: string | undefined): Uint8Array {
  try {
    return base64Decode(page ?? '');
  } catch {
    throw new Error('The address names no page of this list. It may have been copied in part.');
  }
}

/** Without `next`, as for a page that could not be read, it only leads back. */
export function Pager({ page = '', next }: { page: string | undefined; next?: Uint8Array }): VNode | null {
  const nextPage = next === undefined ? '' : base64Encode(next, 'url');
  if (nextPage !== '') pagesBefore.set(nextPage, page);
  if (page === '' && nextPage === '') return null;
  const before = pagesBefore.get(page);
  return (
    <nav class="pager" aria-label="Pages">
      {page !== '' && (
        <a class="button" href={hrefWith({ page: before })}>
          {before === undefined ? 'First page' : 'Previous page'}
        </a>
      )}
      {nextPage !== '' && (
        <a class="button" href={hrefWith({ page: nextPage })}>
          Next page
        </a>
      )}
    </nav>
  );
}

interface TabsProps {
  readonly label: string;
  readonly param: string;
  readonly tabs: readonly string[];
  readonly current: string;
}

export function Tabs({ label, param, tabs, current }: TabsProps): VNode {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map((tab) => (
        <a key={tab} href={hrefWith({ [param]: tab, page: '' })} aria-current={tab === current ? 'page' : undefined}>
          {tab}
        </a>
      ))}
    </nav>
  );
}
