// What stands around every page: the session, the sidebar, the open form and the latest announcement.
import type { VNode } from 'preact';
import { useCallback, useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { CurrentPage } from './current-page.tsx';
import type { Caller } from './data/admin.ts';
import { type Call, newRequestId } from './data/api.ts';
import type { Route } from './data/route.ts';
import { type Session, SessionContext } from './data/session.ts';
import { type Action, OpenFormContext } from './parts/action.tsx';
import { ActionForm } from './parts/action-form.tsx';
import { Sidebar } from './sidebar.tsx';

const ANNOUNCEMENT_MS = 6000;

export interface Greeting {
  readonly caller: Caller;
  readonly codecServer: string | undefined;
  readonly clockOffsetMs: number;
}

interface OpenedForm {
  readonly key: string;
  readonly action: Action;
  /** The form goes when the address changes, so it never stands before another page than its own. */
  readonly route: Route;
}

interface ShellProps {
  readonly route: Route;
  readonly call: Call;
  readonly greeting: Greeting;
  onSignOut(): void;
}

export function Shell({ route, call, greeting, onSignOut }: ShellProps): VNode {
  const [announcement, setAnnouncement] = useState({ text: '', count: 0 });
  const [form, setForm] = useState<OpenedForm>();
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
    const isChoosingNamespace = document.activeElement instanceof HTMLSelectElement;
    if (!isChoosingNamespace) main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [subject]);

  const openForm = useCallback((action: Action) => setForm({ key: newRequestId(), action, route }), [route]);
  const onFormClosed = (): void => {
    setForm((current) => (current === form ? undefined : current));
    // The browser gives the focus back to the form's button, if that is still there.
    if (document.activeElement?.matches('body, dialog:not([open]) *')) main.current?.focus({ preventScroll: true });
  };

  return (
    <SessionContext.Provider value={session}>
      <OpenFormContext.Provider value={openForm}>
        <div class="shell">
          <Sidebar page={page} onSignOut={onSignOut} />
          <main ref={main} tabIndex={-1}>
            <CurrentPage key={`${namespace} ${subject}`} route={route} />
            {form?.route === route && <ActionForm key={form.key} action={form.action} onClose={onFormClosed} />}
          </main>
          <p class="announcement" role="status">
            {announcement.text}
          </p>
        </div>
      </OpenFormContext.Provider>
    </SessionContext.Provider>
  );
}
