import type { VNode } from 'preact';
import type { Node } from '../data/admin.ts';
import { useSession } from '../data/session.ts';
import { formatDuration } from '../data/times.ts';
import { useLoad } from '../data/use-load.ts';
import { Badge, Facts, Name, Page, Time, When } from '../parts/basics.tsx';
import { type Column, Table } from '../parts/table.tsx';

const REFRESH_MS = 2000;
const SHARD_COUNT = 256;

const COLUMNS: readonly Column<Node>[] = [
  {
    title: 'Address',
    cell: ({ address, isAnswering }) => (
      <>
        <Name>{address}</Name>
        {isAnswering && <span class="hint"> answered this page</span>}
      </>
    ),
  },
  { title: 'State', cell: ({ state }) => <Badge state={state} /> },
  { title: 'Id', cell: ({ id }) => <Name>{id}</Name> },
  { title: 'Shards', isNumber: true, cell: ({ shardCount }) => shardCount },
];

export function NodesPage(): VNode {
  const { call } = useSession();
  const loaded = useLoad(() => Promise.all([call('listNodes'), call('getStatus')]), {
    keys: [],
    refreshMs: REFRESH_MS,
  });
  return (
    <Page title="Nodes">
      <When loaded={loaded}>
        {([{ nodes }, status]) => (
          <>
            <Facts
              facts={{
                Version: status.version,
                "Temporal's protocol": status.protocolVersion,
                'Shards held': `${nodes.reduce((sum, { shardCount }) => sum + shardCount, 0)} of ${SHARD_COUNT}`,
                Uptime: formatDuration(status.uptime),
                Clock: <Time at={status.time} />,
                'Cluster id': status.clusterId,
              }}
            />
            <Table label="Nodes" columns={COLUMNS} rows={nodes} keyOf={({ id }) => id} />
            {nodes.length === 1 && (
              <p class="hint below">
                To add a node, run another <code>perdure start</code> on the same database.
              </p>
            )}
          </>
        )}
      </When>
    </Page>
  );
}
