// Shows the page that the address names.
import type { FunctionComponent, VNode } from 'preact';
import { useErrorBoundary } from 'preact/hooks';
import { hrefOf, type Params, type Route } from './data/route.ts';
import { BatchesPage } from './pages/batches.tsx';
import { LimitPage, LimitsPage } from './pages/limits.tsx';
import { NamespacesPage } from './pages/namespaces.tsx';
import { NodesPage } from './pages/nodes.tsx';
import { QueuePage, QueuesPage } from './pages/queues.tsx';
import { SchedulePage, SchedulesPage } from './pages/schedules.tsx';
import { TransactionsPage } from './pages/transactions.tsx';
import { WorkflowPage } from './pages/workflow/page.tsx';
import { WorkflowsPage } from './pages/workflows/page.tsx';
import { Empty, ErrorNote, Page } from './parts/basics.tsx';

const PAGES = new Map<string, FunctionComponent<{ params: Params }>>([
  ['workflows', WorkflowsPage],
  ['workflow', WorkflowPage],
  ['schedules', SchedulesPage],
  ['schedule', SchedulePage],
  ['batches', BatchesPage],
  ['transactions', TransactionsPage],
  ['queues', QueuesPage],
  ['queue', QueuePage],
  ['limits', LimitsPage],
  ['limit', LimitPage],
  ['namespaces', NamespacesPage],
  ['nodes', NodesPage],
]);

export function CurrentPage({ route }: { route: Route }): VNode {
  const [error] = useErrorBoundary();
  const Shown = PAGES.get(route.page);
  if (error !== undefined) return <ErrorNote error={new Error(`This page could not be shown: ${error}`)} />;
  if (Shown !== undefined) return <Shown params={route.params} />;
  return (
    <Page title="No such page">
      <Empty title="The address names no page of the console.">
        Go to the <a href={hrefOf('workflows')}>workflows</a>.
      </Empty>
    </Page>
  );
}
