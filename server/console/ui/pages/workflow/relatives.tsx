// The other runs of a workflow id, and a run's children.
import type { VNode } from 'preact';
import type { Run } from '../../data/admin.ts';
import { equalsTest, hrefOf, runHref } from '../../data/route.ts';
import { useSession } from '../../data/session.ts';
import { msOf } from '../../data/times.ts';
import { useLoad } from '../../data/use-load.ts';
import { Badge, NameLink, Section, Time, When } from '../../parts/basics.tsx';
import { type Column, Table } from '../../parts/table.tsx';

const MAX_SHOWN = 25;
const REFRESH_MS = 3000;
/** A child's node may have a clock that is behind its parent's. */
const CLOCK_SKEW_MS = 60_000;

const STATUS_AND_TIMES: readonly Column<Run>[] = [
  { title: 'Status', cell: (run) => <Badge state={run.status} /> },
  { title: 'Started', cell: (run) => <Time at={run.startTime} /> },
  { title: 'Closed', cell: (run) => <Time at={run.closeTime} /> },
];

export function Relatives({ run }: { run: Run }): VNode {
  const runLink = (other: Run): VNode => (
    <>
      <NameLink href={runHref(other)}>{other.runId}</NameLink>
      {other.runId === run.runId && <span class="hint"> this one</span>}
    </>
  );
  const childLink = (child: Run): VNode => <NameLink href={runHref(child)}>{child.workflowId}</NameLink>;
  // The time lets an index narrow the search, which the parent alone would not.
  const since = new Date((msOf(run.startTime) ?? 0) - CLOCK_SKEW_MS).toISOString();
  const children = `${equalsTest('ParentRunId', run.runId)} AND StartTime >= '${since}'`;
  return (
    <div class="relatives">
      <RunList
        title="Runs of this workflow id"
        filter={equalsTest('WorkflowId', run.workflowId)}
        first={{ title: 'Run id', cell: runLink }}
      />
      <RunList title="Children" filter={children} first={{ title: 'Workflow id', cell: childLink }} />
    </div>
  );
}

function RunList({ title, filter, first }: { title: string; filter: string; first: Column<Run> }): VNode {
  const { call } = useSession();
  const loaded = useLoad(() => call('listWorkflows', { filter, pageSize: MAX_SHOWN }), {
    keys: [filter],
    refreshMs: REFRESH_MS,
  });
  return (
    <Section title={title}>
      <When loaded={loaded}>
        {({ runs, nextPageToken }) => (
          <>
            {runs.length === 0 ? (
              <p class="hint">There are none.</p>
            ) : (
              <Table label={title} columns={[first, ...STATUS_AND_TIMES]} rows={runs} keyOf={(run) => run.runId} />
            )}
            {nextPageToken.length > 0 && (
              <p class="pager">
                <a class="button" href={hrefOf('workflows', { filter })}>
                  Show all
                </a>
              </p>
            )}
          </>
        )}
      </When>
    </Section>
  );
}
