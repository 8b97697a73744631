import type { VNode } from 'preact';
import type { ConcurrencyLimit, DescribeConcurrencyLimitResponse_Key as KeyUse, SlotUser } from '../data/admin.ts';
import type { Call } from '../data/api.ts';
import { hrefOf, hrefWith, type Params, runHref } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { useLoad } from '../data/use-load.ts';
import { type Action, ActionButton, ActionButtons } from '../parts/action.tsx';
import { Empty, Facts, Name, NameLink, Page, Section, Time, When } from '../parts/basics.tsx';
import type { Field } from '../parts/fields.tsx';
import { Listing } from '../parts/listing.tsx';
import { type Column, Table } from '../parts/table.tsx';

const REFRESH_MS = 2000;
const USUAL_SLOTS = -1;
const SLOTS: Field = { name: 'slots', label: 'Slots for each key', kind: 'count', isRequired: true };

export const LIMIT_COLUMNS: readonly Column<ConcurrencyLimit>[] = [
  { title: 'Limit', cell: ({ name }) => <NameLink href={hrefOf('limit', { name })}>{name}</NameLink> },
  { title: 'Covers', cell: (limit) => <Name>{coverOf(limit)}</Name> },
  { title: 'Slots for each key', isNumber: true, cell: ({ slots }) => slots },
];

/** In the address a key is JSON, since the empty key is a key too. */
const KEY_COLUMNS: readonly Column<KeyUse>[] = [
  {
    title: 'Key',
    cell: ({ key }) => <NameLink href={hrefWith({ key: JSON.stringify(key) })}>{JSON.stringify(key)}</NameLink>,
  },
  { title: 'Slots in use', isNumber: true, cell: ({ heldCount, slots }) => `${heldCount} of ${slots}` },
  { title: 'Waiting', isNumber: true, cell: ({ waitingCount }) => waitingCount.toLocaleString() },
];

const USER_COLUMNS: readonly Column<SlotUser>[] = [
  { title: 'Workflow id', cell: (user) => <NameLink href={runHref(user)}>{user.workflowId}</NameLink> },
  { title: 'Activity id', cell: ({ activityId }) => <Name>{activityId}</Name> },
  { title: 'Asked', cell: ({ since }) => <Time at={since} isRelative /> },
];

export function LimitsPage(): VNode {
  const { call } = useSession();
  return (
    <Page title="Concurrency limits" actions={<ActionButton action={create(call)} />}>
      <Listing
        label="Concurrency limits"
        columns={LIMIT_COLUMNS}
        read={async () => ({ rows: (await call('listConcurrencyLimits')).limits })}
        keyOf={({ name }) => name}
        empty={
          <Empty title="There is no limit here.">
            Create one to say how many workflows or activities may run at once with the same fairness key, such as three
            charges for each customer.
          </Empty>
        }
      />
    </Page>
  );
}

export function LimitPage({ params: { name = '', key: keyJson } }: { params: Params }): VNode {
  const { call } = useSession();
  const loaded = useLoad(async () => call('describeConcurrencyLimit', { name, key: keyJson && JSON.parse(keyJson) }), {
    keys: [name, keyJson],
    refreshMs: REFRESH_MS,
  });
  const limit = loaded.data?.limit;
  const keySlots = Object.entries(limit?.keySlots ?? {}).map(([key, slots]) => `${JSON.stringify(key)} has ${slots}`);
  return (
    <Page
      kind="Concurrency limit"
      title={name}
      actions={limit && <ActionButtons actions={[change(call, limit), remove(call, limit)]} />}
    >
      <When loaded={loaded}>
        {({ keys, holders, waiting }) => (
          <>
            <Facts
              facts={{
                Covers: limit && coverOf(limit),
                'Slots for each key': limit?.slots,
                Except: keySlots.join(', '),
              }}
            />
            <Section title={keyJson === undefined ? 'Busiest keys' : 'One key'}>
              {keys.length === 0 ? (
                <p class="hint">No slot is in use, and nothing waits.</p>
              ) : (
                <Table label="Keys" columns={KEY_COLUMNS} rows={keys} keyOf={({ key }) => key} />
              )}
              {keyJson !== undefined && (
                <p class="pager">
                  <a class="button" href={hrefWith({ key: '' })}>
                    Show all keys
                  </a>
                </p>
              )}
            </Section>
            <Users title="Holders" users={holders} />
            <Users title="Next in line" users={waiting} />
          </>
        )}
      </When>
    </Page>
  );
}

function Users({ title, users }: { title: string; users: readonly SlotUser[] }): VNode | null {
  if (users.length === 0) return null;
  return (
    <Section title={title}>
      <Table label={title} columns={USER_COLUMNS} rows={users} keyOf={({ runId, activityId }) => runId + activityId} />
    </Section>
  );
}

function coverOf({ covers }: ConcurrencyLimit): string {
  const { workflowTypes = [], activityTypes = [], taskQueue } = covers ?? {};
  const activities = activityTypes.length > 0 ? `Activities: ${activityTypes.join(', ')}` : 'All activities';
  const work = workflowTypes.length > 0 ? `Workflows: ${workflowTypes.join(', ')}` : activities;
  return taskQueue ? `${work}, on ${taskQueue}` : work;
}

function create(call: Call): Action {
  return {
    label: 'Create limit',
    title: 'Create limit',
    isPrimary: true,
    role: 'admin',
    fields: [
      { name: 'name', label: 'Name', isRequired: true },
      { name: 'kind', label: 'Covers', choices: { activityTypes: 'Activities', workflowTypes: 'Workflows' } },
      { name: 'types', label: 'Types', hint: 'With commas between. For activities, none means all of the task queue.' },
      { name: 'taskQueue', label: 'Task queue', hint: 'Any, if this is left empty.' },
      SLOTS,
    ],
    async run({ name, kind = '', types = '', taskQueue, slots }) {
      const { limits } = await call('listConcurrencyLimits');
      if (limits.some((limit) => limit.name === name))
        throw new Error(`There is a limit "${name}" already. Open it to change it.`);
      const names = types.split(',').flatMap((type) => type.trim() || []);
      if (kind === 'workflowTypes' && names.length === 0) throw new Error('Name the types of workflow that it covers.');
      await call('setConcurrencyLimit', { name, covers: { taskQueue, [kind]: names }, slots: Number(slots) });
      return 'Created the limit.';
    },
  };
}

function change(call: Call, { name, slots: current }: ConcurrencyLimit): Action {
  return {
    label: 'Change slots',
    title: 'Change slots',
    role: 'admin',
    explanation: 'More slots let the next in line begin at once. Fewer stop nothing that is running.',
    fields: [
      { ...SLOTS, initial: String(current) },
      { name: 'key', label: 'A key with a number of its own' },
      {
        name: 'keySlots',
        label: 'Slots of that key',
        kind: 'count',
        hint: 'The usual number, if this is left empty.',
        isShown: ({ key }) => key !== '',
      },
    ],
    async run({ slots, key, keySlots }) {
      const own = key ? { [key]: keySlots ? Number(keySlots) : USUAL_SLOTS } : {};
      await call('setConcurrencyLimit', { name, slots: Number(slots), keySlots: own });
      return 'Changed the limit.';
    },
  };
}

function remove(call: Call, { name }: ConcurrencyLimit): Action {
  return {
    label: 'Delete',
    title: 'Delete limit',
    role: 'admin',
    isDestructive: true,
    explanation: (
      <>
        All that wait for <Name>{name}</Name> begin at once.
      </>
    ),
    async run() {
      await call('deleteConcurrencyLimit', { name });
      return { announcement: 'Deleted the limit.', href: hrefOf('limits') };
    },
  };
}
