// Finds out who the user is, and shows the page that the address names.
import { timestampMs } from '@bufbuild/protobuf/wkt';
import type { FunctionComponent, VNode } from 'preact';
import { useEffect, useErrorBoundary, useMemo, useRef, useState } from 'preact/hooks';
import type { Caller } from './data/admin.ts';
import { type Call, connect, hasCode } from './data/api.ts';
import { hrefOf, type Params, type Route, useRoute } from './data/route.ts';
import { type Session, SessionContext } from './data/session.ts';
import { useLoad } from './data/use-load.ts';
import { BatchesPage } from './pages/batches.tsx';
import { LimitPage, LimitsPage } from './pages/limits.tsx';
import { NamespacesPage } from './pages/namespaces.tsx';
import { NodesPage } from './pages/nodes.tsx';
import { QueuePage, QueuesPage } from './pages/queues.tsx';
import { SchedulePage, SchedulesPage } from './pages/schedules.tsx';
import { TransactionsPage } from './pages/transactions.tsx';
import { WorkflowPage } from './pages/workflow/page.tsx';
import { WorkflowsPage } from './pages/workflows/page.tsx';
import { Empty, ErrorNote, Page, When } from './parts/basics.tsx';
import { Sidebar } from './sidebar.tsx';
import { SignIn } from './sign-in.tsx';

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

const ANNOUNCEMENT_MS = 6000;

interface Greeting {
  readonly caller: Caller;
  readonly codecServer: string | undefined;
  readonly clockOffsetMs: number;
}

export function App(): VNode {
  const route = useRoute();
  const [attempt, setAttempt] = useState(0);
  const startOver = (): void => setAttempt((count) => count + 1);
  const call = useMemo(() => connect(route.namespace, startOver), [route.namespace]);
  const greeting = useLoad(() => greet(route.namespace), {
    keys: [route.namespace, attempt],
    refreshMs: () => undefined,
  });
  if (greeting.data !== undefined)
    return <Console route={route} call={call} greeting={greeting.data} onSignOut={startOver} />;
  if (hasCode(greeting.error, 'UNAUTHENTICATED')) return <SignIn refusal={greeting.error} onSignIn={startOver} />;
  return (
    <main class="alone">
      <When loaded={greeting}>{() => null}</When>
    </main>
  );
}

async function greet(namespace: string): Promise<Greeting> {
  const call = connect(namespace, () => {});
  const caller = await call('getCaller');
  const [{ time }, { codecServer }] = await Promise.all([
    call('getStatus'),
    fetch('settings.json').then((reply) => reply.json()),
  ]);
  return { caller, codecServer, clockOffsetMs: time === undefined ? 0 : timestampMs(time) - Date.now() };
}

interface ConsoleProps {
  readonly route: Route;
  readonly call: Call;
  readonly greeting: Greeting;
  onSignOut(): void;
}

function Console({ route, call, greeting, onSignOut }: ConsoleProps): VNode {
  const [announcement, setAnnouncement] = useState({ text: '', count: 0 });
  const main = useRef<HTMLElement>(null);
  const { page, params, namespace } = route;
  const subject = JSON.stringify([page, params.id, params.run, params.name]);
  const session: Session = useMemo(
    () => ({
      ...greeting,
      namespace,
      call,
      now: () => Date.now() + greeting.clockOffsetMs,
      announce: (text) => setAnnouncement(({ count }) => ({ text, count: count + 1 })),
      changeCount: announcement.count,
    }),
    [greeting, call, announcement.count],
  );

  useEffect(() => {
    const timer = setTimeout(() => setAnnouncement(({ count }) => ({ text: '', count })), ANNOUNCEMENT_MS);
    return () => clearTimeout(timer);
  }, [announcement.count]);

  // As after the load of a page, the keyboard and screen readers go on from its top.
  useEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [subject]);

  return (
    <SessionContext.Provider value={session}>
      <div class="shell">
        <Sidebar page={page} onSignOut={onSignOut} />
        <main ref={main} tabIndex={-1}>
          <CurrentPage key={subject} route={route} />
        </main>
        <p class="announcement" role="status">
          {announcement.text}
        </p>
      </div>
    </SessionContext.Provider>
  );
}

function CurrentPage({ route }: { route: Route }): VNode {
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
