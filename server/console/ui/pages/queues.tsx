import type { ComponentChildren, VNode } from 'preact';
import type { Queue, Queue_Tasks, Queue_Worker } from '../data/admin.ts';
import { filterHref, hrefOf, type Params } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { formatDuration } from '../data/times.ts';
import { useLoad } from '../data/use-load.ts';
import { type Action, ActionButton } from '../parts/action.tsx';
import { Empty, Facts, Name, NameLink, Page, Section, Time, When } from '../parts/basics.tsx';
import { Listing } from '../parts/listing.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { LIMIT_COLUMNS } from './limits.tsx';

/** Each needs a call of its own, which counts its backlog. */
const PAGE_SIZE = 25;
const REFRESH_MS = 3000;

const COLUMNS: readonly Column<Queue>[] = [
  { title: 'Task queue', cell: ({ taskQueue: name }) => <NameLink href={hrefOf('queue', { name })}>{name}</NameLink> },
  { title: 'Workflow workers', isNumber: true, cell: ({ workflowTasks }) => workersOf(workflowTasks) },
  { title: 'Workflow backlog', isNumber: true, cell: ({ workflowTasks }) => backlogOf(workflowTasks) },
  { title: 'Activity workers', isNumber: true, cell: ({ activityTasks }) => workersOf(activityTasks) },
  { title: 'Activity backlog', isNumber: true, cell: ({ activityTasks }) => backlogOf(activityTasks) },
];

const WORKER_COLUMNS: readonly Column<Queue_Worker>[] = [
  { title: 'Worker', cell: ({ identity }) => <Name>{identity}</Name> },
  { title: 'Last poll', cell: ({ lastPollTime }) => <Time at={lastPollTime} isRelative /> },
];

const OPEN: Action = {
  label: 'Open by name',
  title: 'Open queue',
  role: 'reader',
  explanation: 'The list has the queues that were used in the last 5 minutes, and those of recent runs.',
  fields: [{ name: 'name', label: 'Task queue', isRequired: true }],
  async run({ name }) {
    return { announcement: '', href: hrefOf('queue', { name }) };
  },
};

export function QueuesPage({ params }: { params: Params }): VNode {
  const { call } = useSession();
  // A page's token is the name that it begins with.
  const read = async ({
    pageToken,
  }: {
    pageToken: Uint8Array;
  }): Promise<{ rows: Queue[]; nextPageToken: Uint8Array }> => {
    const first = new TextDecoder().decode(pageToken);
    const names = (await call('listQueues')).taskQueues.filter((name) => name >= first);
    const rows = await Promise.all(names.slice(0, PAGE_SIZE).map((taskQueue) => call('describeQueue', { taskQueue })));
    return { rows, nextPageToken: new TextEncoder().encode(names[PAGE_SIZE] ?? '') };
  };
  const empty = (
    <Empty title="No task queue is in use.">
      A queue needs no creating. Run a worker, and the one that it polls appears here.
    </Empty>
  );
  return (
    <Page title="Task queues" actions={<ActionButton action={OPEN} />}>
      <Listing
        label="Task queues"
        columns={COLUMNS}
        page={params.page}
        read={read}
        keyOf={({ taskQueue }) => taskQueue}
        empty={empty}
      />
    </Page>
  );
}

export function QueuePage({ params: { name: taskQueue = '' } }: { params: Params }): VNode {
  const { call } = useSession();
  const loaded = useLoad(() => Promise.all([call('describeQueue', { taskQueue }), call('listConcurrencyLimits')]), {
    keys: [taskQueue],
    refreshMs: REFRESH_MS,
  });
  return (
    <Page
      kind="Task queue"
      title={taskQueue}
      actions={
        <a class="button" href={filterHref('TaskQueue', taskQueue)}>
          Show its workflows
        </a>
      }
    >
      <When loaded={loaded}>
        {([queue, { limits }]) => {
          const applying = limits.filter(({ covers }) => [taskQueue, ''].includes(covers?.taskQueue ?? ''));
          return (
            <>
              <Tasks title="Workflow tasks" tasks={queue.workflowTasks} />
              <Tasks title="Activity tasks" tasks={queue.activityTasks} />
              <Section title="Concurrency limits">
                {applying.length === 0 ? (
                  <p class="hint">
                    None applies to this queue. <a href={hrefOf('limits')}>Create one</a> to cap how many run at once.
                  </p>
                ) : (
                  <Table
                    label="Concurrency limits"
                    columns={LIMIT_COLUMNS}
                    rows={applying}
                    keyOf={({ name }) => name}
                  />
                )}
              </Section>
            </>
          );
        }}
      </When>
    </Page>
  );
}

function Tasks({ title, tasks }: { title: string; tasks: Queue_Tasks | undefined }): VNode | null {
  if (tasks === undefined) return null;
  const { backlogCount, workers, maxPerSecond } = tasks;
  return (
    <Section title={title}>
      <Facts
        facts={{
          Backlog: backlogCount.toLocaleString(),
          Oldest: backlogCount > 0 && formatDuration(tasks.backlogAge),
          'Added a second': tasks.addedPerSecond.toFixed(1),
          'Taken a second': tasks.dispatchedPerSecond.toFixed(1),
          'Rate limit': maxPerSecond === undefined ? 'None' : `${maxPerSecond} a second`,
        }}
      />
      {workers.length > 0 && (
        <Table
          label={`Workers for ${title.toLowerCase()}`}
          columns={WORKER_COLUMNS}
          rows={workers}
          keyOf={({ identity }) => identity}
        />
      )}
      {workers.length === 0 && (
        <p class={backlogCount > 0 ? 'note bad' : 'hint'}>
          No worker has polled for these in the last 5 minutes.
          {backlogCount > 0 && ' Start one, and the backlog will run.'}
        </p>
      )}
    </Section>
  );
}

function workersOf(tasks: Queue_Tasks | undefined): ComponentChildren {
  const count = tasks?.workers.length ?? 0;
  return count === 0 && Number(tasks?.backlogCount) > 0 ? <span class="badge bad">None</span> : count;
}

function backlogOf(tasks: Queue_Tasks | undefined): ComponentChildren {
  if (!tasks?.backlogCount) return 0;
  return (
    <>
      {tasks.backlogCount.toLocaleString()} <span class="hint">(oldest {formatDuration(tasks.backlogAge)})</span>
    </>
  );
}
