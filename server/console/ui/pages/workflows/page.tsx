import type { VNode } from 'preact';
import type { CountWorkflowsResponse, ListWorkflowsResponse, Run } from '../../data/admin.ts';
import { hasCode } from '../../data/api.ts';
import { equalsTest, goTo, hrefOf, hrefWith, type Params, quoted, runHref } from '../../data/route.ts';
import { useSession } from '../../data/session.ts';
import { formatSpan, msOf } from '../../data/times.ts';
import { useLoad } from '../../data/use-load.ts';
import { ActionButtons } from '../../parts/action.tsx';
import { Badge, Empty, inWords, Name, NameLink, Page, Time, toneOf, When } from '../../parts/basics.tsx';
import { type Column, Pager, pageTokenOf, Table } from '../../parts/table.tsx';
import { batchAction, startAction } from './actions.tsx';
import type { Vocabulary } from './completion.ts';
import { FilterBox } from './filter-box.tsx';
import { bothOf, orderOf, splitOrder, withOrder } from './filter-text.ts';

const PAGE_SIZE = 50;
const REFRESH_MS = 3000;
const STATUSES = ['Running', 'Paused', 'Completed', 'Failed', 'TimedOut', 'Terminated', 'Canceled', 'ContinuedAsNew'];
/** These are suggested first. */
const USUAL_ATTRIBUTES = ['WorkflowId', 'WorkflowType', 'ExecutionStatus', 'TaskQueue', 'StartTime', 'CloseTime'];

interface ListedRuns extends ListWorkflowsResponse {
  /** As it was typed. */
  readonly filter: string;
}

export function WorkflowsPage({ params: { filter = '', status = '', page } }: { params: Params }): VNode {
  const { call } = useSession();
  const { tests, orderBy } = splitOrder(filter);
  const selection = bothOf(tests, status && equalsTest('ExecutionStatus', status));
  const counts = useLoad(() => call('countWorkflows', { filter: `${tests} GROUP BY ExecutionStatus` }), {
    keys: [tests],
    refreshMs: REFRESH_MS,
  });
  const list = useLoad(
    async (last?: ListedRuns): Promise<ListedRuns> => {
      // As it was typed, so that an error's position is right and no stray bracket pairs up with one of ours.
      if (last?.filter !== filter && status !== '') await call('listWorkflows', { filter, pageSize: 1 });
      const whole = status === '' ? filter : `${selection} ${orderBy}`;
      const listed = await call('listWorkflows', { filter: whole, pageSize: PAGE_SIZE, pageToken: pageTokenOf(page) });
      return { ...listed, filter };
    },
    // The table stays while it is sorted, so that the title which was pressed keeps the focus.
    { keys: [tests, status, page], trigger: orderBy, refreshMs: REFRESH_MS },
  );
  const vocabulary = useVocabulary(list.data?.runs ?? []);
  const fault = hasCode(list.error, 'INVALID_ARGUMENT') ? list.error?.message : undefined;
  const isCurrent = list.data?.filter === filter;
  const mayBatch = selection !== '' && isCurrent && Boolean(list.data?.runs.length);
  const actions = [...(mayBatch ? [batchAction(call, selection)] : []), startAction(call)];

  return (
    <Page title="Workflows" actions={<ActionButtons actions={actions} />}>
      <FilterBox
        filter={filter}
        vocabulary={vocabulary}
        fault={fault}
        onApply={(typed) => goTo(hrefWith({ filter: typed, page: '' }))}
      />
      {fault === undefined && (
        <>
          <StatusCounts counts={counts.data} current={status} />
          <When loaded={list}>
            {({ runs }) =>
              runs.length === 0 ? (
                <NoRuns isFiltered={selection !== ''} />
              ) : (
                <Table label="Workflows" columns={columnsFor(filter)} rows={runs} keyOf={(run) => run.runId} />
              )
            }
          </When>
        </>
      )}
      {(list.data ?? list.error) && <Pager page={page} next={isCurrent ? list.data?.nextPageToken : undefined} />}
    </Page>
  );
}

function useVocabulary(runs: readonly Run[]): Vocabulary {
  const { call } = useSession();
  const { system = {}, custom = {} } = useLoad(() => call('listSearchAttributes'), { keys: [] }).data ?? {};
  const usual = USUAL_ATTRIBUTES.map((name): [string, string] => [name, system[name] ?? '']);
  const valuesOf = (texts: readonly string[]): string[] => [...new Set(texts)].map(quoted);
  return {
    attributes: new Map([...usual, ...Object.entries(custom), ...Object.entries(system)]),
    values: new Map([
      ['ExecutionStatus', valuesOf(STATUSES)],
      ['WorkflowType', valuesOf(runs.map((run) => run.workflowType))],
      ['TaskQueue', valuesOf(runs.map((run) => run.taskQueue))],
    ]),
  };
}

/** The links work without the counts, which may be slow or time out in a large namespace. */
function StatusCounts({ counts, current }: { counts: CountWorkflowsResponse | undefined; current: string }): VNode {
  const byStatus = new Map(counts?.groups.map(({ valuesJson: [json = '""'], count }) => [JSON.parse(json), count]));
  byStatus.set('', counts?.count ?? 0n);
  return (
    <nav class="counts" aria-label="Statuses">
      {['', ...STATUSES].map((status) => (
        <a
          key={status}
          class={byStatus.get(status) ? toneOf(status) : 'quiet'}
          href={hrefWith({ status, page: '' })}
          aria-current={status === current ? 'true' : undefined}
        >
          <strong>{counts === undefined ? '–' : (byStatus.get(status) ?? 0).toLocaleString()}</strong>{' '}
          {inWords(status) || 'All'}
        </a>
      ))}
    </nav>
  );
}

function NoRuns({ isFiltered }: { isFiltered: boolean }): VNode {
  if (isFiltered) {
    return (
      <Empty title="No run matches.">
        Change the filter, or <a href={hrefOf('workflows')}>show all runs</a>.
      </Empty>
    );
  }
  return (
    <Empty title="No workflow has run here yet." command="perdure workflow start --type greet --task-queue greetings">
      Run a worker, and then start one with the button above, from an SDK, or from a terminal:
    </Empty>
  );
}

function columnsFor(filter: string): Column<Run>[] {
  const current = orderOf(filter);
  const sortBy = (attribute: string, isDescendingFirst = false): Column<Run>['sort'] => {
    const isCurrent = attribute === current.attribute;
    const isDescending = isCurrent ? !current.isDescending : isDescendingFirst;
    const href = hrefWith({ filter: withOrder(filter, { attribute, isDescending }), page: '' });
    if (!isCurrent) return { href, order: undefined };
    return { href, order: current.isDescending ? 'descending' : 'ascending' };
  };
  return [
    {
      title: 'Workflow id',
      sort: sortBy('WorkflowId'),
      cell: (run) => <NameLink href={runHref(run)}>{run.workflowId}</NameLink>,
    },
    { title: 'Status', sort: sortBy('ExecutionStatus'), cell: (run) => <Badge state={run.status} /> },
    { title: 'Type', sort: sortBy('WorkflowType'), cell: (run) => <Name>{run.workflowType}</Name> },
    { title: 'Task queue', sort: sortBy('TaskQueue'), cell: (run) => <Name>{run.taskQueue}</Name> },
    { title: 'Started', sort: sortBy('StartTime', true), cell: (run) => <Time at={run.startTime} /> },
    { title: 'Closed', sort: sortBy('CloseTime', true), cell: (run) => <Time at={run.closeTime} /> },
    { title: 'Took', sort: sortBy('ExecutionDuration', true), isNumber: true, cell: durationOf },
  ];
}

function durationOf({ executionTime, closeTime }: Run): string {
  const [fromMs, toMs] = [msOf(executionTime), msOf(closeTime)];
  return fromMs === undefined || toMs === undefined || toMs < fromMs ? '' : formatSpan(toMs - fromMs);
}
