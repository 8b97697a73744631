import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { applyTheme, codecToken, credential, theme } from './data/preferences.ts';
import { DEFAULT_NAMESPACE, goTo, hrefOf } from './data/route.ts';
import { useSession } from './data/session.ts';
import { useLoad } from './data/use-load.ts';
import { type Action, ActionButton } from './parts/action.tsx';
import { type Field, FieldView } from './parts/fields.tsx';

const MAX_NAMESPACES = 1000;

/** The first page of each is the one that its link leads to. */
const SECTIONS: Readonly<Record<string, readonly [string, ...string[]]>> = {
  Workflows: ['workflows', 'workflow'],
  Schedules: ['schedules', 'schedule'],
  Batches: ['batches'],
  Transactions: ['transactions'],
  'Task queues': ['queues', 'queue'],
  Limits: ['limits', 'limit'],
  Namespaces: ['namespaces'],
  Nodes: ['nodes'],
};

export function Sidebar({ page, onSignOut }: { page: string; onSignOut(): void }): VNode {
  const { caller, codecServer } = useSession();
  const signOut = (): void => {
    for (const secret of [credential, codecToken]) secret.clear();
    onSignOut();
  };
  return (
    <header class="sidebar">
      <a class="brand" href={hrefOf('workflows')}>
        <img src="icon.svg" alt="" width={24} height={24} />
        Perdure
      </a>
      <NamespacePicker listPage={Object.values(SECTIONS).find((pages) => pages.includes(page))?.[0] ?? 'workflows'} />
      <nav aria-label="Sections">
        {Object.entries(SECTIONS).map(([title, pages]) => (
          <a key={title} href={hrefOf(pages[0])} aria-current={pages.includes(page) ? 'page' : undefined}>
            {title}
          </a>
        ))}
      </nav>
      <div class="account">
        {caller.name && <p class="hint">Signed in as {caller.name}</p>}
        <ActionButton action={settings(codecServer)} />
        {credential.get() !== '' && (
          <button type="button" onClick={signOut}>
            Sign out
          </button>
        )}
      </div>
    </header>
  );
}

function NamespacePicker({ listPage }: { listPage: string }): VNode {
  const { call, namespace } = useSession();
  const { data } = useLoad(() => call('listNamespaces', { pageSize: MAX_NAMESPACES }), { keys: [] });
  const names = data?.namespaces.map(({ name }) => name) ?? [];
  // Someone who has no role in the default namespace begins in the first that is theirs.
  const firstOwn = namespace === DEFAULT_NAMESPACE && !names.includes(namespace) ? names[0] : undefined;
  useEffect(() => {
    if (firstOwn !== undefined) location.replace(hrefOf(listPage, { namespace: firstOwn }));
  }, [firstOwn]);
  const choices = Object.fromEntries([...names, namespace].map((name) => [name, name]));
  return (
    <FieldView
      field={{ name: 'namespace', label: 'Namespace', choices }}
      value={namespace}
      onChange={(chosen) => goTo(hrefOf(listPage, { namespace: chosen }))}
    />
  );
}

function settings(codecServer: string | undefined): Action {
  const token: Field = {
    name: 'token',
    label: 'Token for the codec server',
    kind: 'secret',
    initial: codecToken.get(),
    hint: `Sent to ${codecServer} alone, and forgotten when this tab is closed.`,
    isShown: () => codecServer !== undefined,
  };
  const choices = { '': 'As the system', light: 'Light', dark: 'Dark' };
  return {
    label: 'Settings',
    title: 'Save settings',
    role: 'anyone',
    fields: [{ name: 'theme', label: 'Theme', choices, initial: theme.get() }, token],
    async run(values) {
      theme.set(values.theme ?? '', { isLasting: true });
      codecToken.set(values.token?.trim() ?? '', { isLasting: false });
      applyTheme();
      return 'Saved the settings.';
    },
  };
}
