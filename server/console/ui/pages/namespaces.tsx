import type { VNode } from 'preact';
import type { Namespace } from '../data/admin.ts';
import type { Call } from '../data/api.ts';
import { hrefOf, type Params } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { formatSetting, parseDuration } from '../data/times.ts';
import { type Action, ActionButton, ActionButtons, confirmationField, requireConfirmation } from '../parts/action.tsx';
import { Badge, Empty, Name, NameLink, Page } from '../parts/basics.tsx';
import { Listing } from '../parts/listing.tsx';
import type { Column } from '../parts/table.tsx';

const RETENTION_HINT = 'How long a run is kept after it has closed, as in 30d.';

export function NamespacesPage({ params }: { params: Params }): VNode {
  const { call } = useSession();
  const columns: Column<Namespace>[] = [
    {
      title: 'Namespace',
      cell: ({ name }) => <NameLink href={hrefOf('workflows', { namespace: name })}>{name}</NameLink>,
    },
    { title: 'State', cell: ({ state }) => <Badge state={state} /> },
    { title: 'Retention', cell: ({ retention }) => formatSetting(retention) },
    { title: 'Description', cell: ({ description }) => <Name>{description}</Name> },
    { title: 'Owner', cell: ({ ownerEmail }) => <Name>{ownerEmail}</Name> },
    {
      title: 'Actions',
      cell: (row) => (
        <div class="actions">
          <ActionButtons actions={[change(call, row), remove(call, row)]} />
        </div>
      ),
    },
  ];
  return (
    <Page title="Namespaces" actions={<ActionButton action={create(call)} />}>
      <Listing
        label="Namespaces"
        columns={columns}
        page={params.page}
        read={(paging) => call('listNamespaces', paging).then((reply) => ({ ...reply, rows: reply.namespaces }))}
        keyOf={({ id }) => id}
        empty={
          <Empty title="There is no namespace that you may see.">
            Create one, or ask an operator for a role in one.
          </Empty>
        }
      />
    </Page>
  );
}

function create(call: Call): Action {
  return {
    label: 'Create namespace',
    title: 'Create namespace',
    isPrimary: true,
    role: 'system:admin',
    fields: [
      { name: 'namespace', label: 'Name', isRequired: true },
      { name: 'description', label: 'Description' },
      { name: 'retention', label: 'Retention', initial: '30d', hint: RETENTION_HINT },
    ],
    async run({ namespace, description, retention = '' }) {
      await call('createNamespace', { namespace, description, retention: parseDuration('The retention', retention) });
      return 'Created the namespace.';
    },
  };
}

/** The session knows the caller's roles only in the current namespace, so these two leave it all to the server. */
function change(call: Call, { name: namespace, description: initial, retention: current }: Namespace): Action {
  return {
    label: 'Change',
    title: 'Change namespace',
    role: 'anyone',
    explanation: (
      <>
        A shorter retention removes the older closed runs of <Name>{namespace}</Name> for good.
      </>
    ),
    fields: [
      { name: 'description', label: 'Description', initial },
      {
        name: 'retention',
        label: 'Retention',
        hint: `${RETENTION_HINT} Left empty, it stays ${formatSetting(current)}.`,
      },
    ],
    async run({ description, retention = '' }) {
      await call('updateNamespace', { namespace, description, retention: parseDuration('The retention', retention) });
      return 'Changed the namespace.';
    },
  };
}

function remove(call: Call, { name: namespace }: Namespace): Action {
  return {
    label: 'Delete',
    title: 'Delete namespace',
    role: 'anyone',
    isDestructive: true,
    explanation: (
      <>
        This removes <Name>{namespace}</Name> for good, with all its workflows, open ones too, their histories and its
        schedules.
      </>
    ),
    fields: [confirmationField(namespace)],
    async run(values) {
      requireConfirmation(values, namespace);
      await call('deleteNamespace', { namespace });
      return 'Deleted the namespace.';
    },
  };
}
