import type { VNode } from 'preact';
import type { TransactionRequest } from '../data/admin.ts';
import { type Params, runHref } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { Empty, inWords, Name, NameLink, Page, Time } from '../parts/basics.tsx';
import { Listing } from '../parts/listing.tsx';
import { type Column, Tabs } from '../parts/table.tsx';

const STATES = ['Pending', 'Refused', 'Applied'];
const EXAMPLE = "select perdure.start_workflow('order-42', 'fulfil', 'orders', '[42]');";

const COLUMNS: readonly Column<TransactionRequest>[] = [
  { title: 'Workflow id', cell: (request) => <NameLink href={runHref(request)}>{request.workflowId}</NameLink> },
  { title: 'Kind', cell: ({ kind }) => inWords(kind) },
  { title: 'Made', cell: ({ createTime }) => <Time at={createTime} /> },
  { title: 'Settled', cell: ({ settleTime }) => <Time at={settleTime} /> },
  { title: 'Refusal', cell: ({ errorMessage }) => <Name>{errorMessage}</Name> },
];

export function TransactionsPage({ params: { state = 'Pending', page } }: { params: Params }): VNode {
  const { call } = useSession();
  return (
    <Page title="Requests from transactions">
      <div class="tab-bar">
        <Tabs label="States" param="state" tabs={STATES} current={state} />
      </div>
      <Listing
        label="Requests"
        columns={COLUMNS}
        page={page}
        keys={[state]}
        read={(paging) =>
          call('listRequests', { state, ...paging }).then((reply) => ({ ...reply, rows: reply.requests }))
        }
        keyOf={({ requestId }) => requestId}
        empty={
          <Empty title={`No request is ${state.toLowerCase()}.`} command={EXAMPLE}>
            An application on this database can start and signal workflows in its own transactions:
          </Empty>
        }
      />
    </Page>
  );
}
