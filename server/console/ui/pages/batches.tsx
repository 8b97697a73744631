import type { VNode } from 'preact';
import type { Batch } from '../data/admin.ts';
import type { Call } from '../data/api.ts';
import { hrefOf, type Params } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { type Action, ActionButton } from '../parts/action.tsx';
import { Badge, Empty, inWords, Name, NameLink, Page, Time } from '../parts/basics.tsx';
import { REASON } from '../parts/fields.tsx';
import { Listing } from '../parts/listing.tsx';
import type { Column } from '../parts/table.tsx';

/** Each needs a call of its own for its progress. */
const PAGE_SIZE = 10;

export function BatchesPage({ params }: { params: Params }): VNode {
  const { call } = useSession();
  const columns: Column<Batch>[] = [
    { title: 'Operation', cell: ({ operation }) => inWords(operation) },
    { title: 'State', cell: ({ state }) => <Badge state={state} /> },
    { title: 'Progress', cell: progressOf },
    {
      title: 'Filter',
      cell: ({ filter }) => filter && <NameLink href={hrefOf('workflows', { filter })}>{filter}</NameLink>,
    },
    { title: 'Reason', cell: ({ reason }) => <Name>{reason}</Name> },
    { title: 'Started', cell: ({ startTime }) => <Time at={startTime} /> },
    { title: 'Actions', cell: (batch) => batch.state === 'Running' && <ActionButton action={stop(call, batch)} /> },
  ];
  const read = async ({
    pageToken,
  }: {
    pageToken: Uint8Array;
  }): Promise<{ rows: Batch[]; nextPageToken: Uint8Array }> => {
    const { batches, nextPageToken } = await call('listBatches', { pageSize: PAGE_SIZE, pageToken });
    return { rows: await Promise.all(batches.map(({ batchId }) => call('describeBatch', { batchId }))), nextPageToken };
  };
  const empty = (
    <Empty title="No batch operation has run here.">
      A batch acts on every run that matches a filter. <a href={hrefOf('workflows')}>Filter the workflows</a>, and then
      choose Batch operation.
    </Empty>
  );
  return (
    <Page title="Batches">
      <Listing
        label="Batches"
        columns={columns}
        page={params.page}
        read={read}
        keyOf={({ batchId }) => batchId}
        empty={empty}
      />
    </Page>
  );
}

function progressOf({ completedCount, failedCount, totalCount }: Batch): string {
  const done = `${completedCount.toLocaleString()} of ${totalCount.toLocaleString()}`;
  return failedCount > 0 ? `${done}, ${failedCount.toLocaleString()} failed` : done;
}

function stop(call: Call, { batchId }: Batch): Action {
  return {
    label: 'Stop',
    title: 'Stop batch',
    isDestructive: true,
    explanation: 'What it has done stays done, and it cannot be started again.',
    fields: [{ ...REASON, isRequired: true }],
    run: ({ reason }) => call('stopBatch', { batchId, reason }).then(() => 'Stopped the batch.'),
  };
}
