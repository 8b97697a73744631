// A button that opens a form, and the form, which makes a call.
import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { newRequestId } from '../data/api.ts';
import { useSession } from '../data/session.ts';
import { ErrorNote } from './basics.tsx';
import { type Field, FieldView, initialValues, type Values } from './fields.tsx';

export interface Action {
  readonly label: string;
  /** Of the form, and of the button that sends it. */
  readonly title: string;
  readonly explanation?: ComponentChildren;
  readonly fields?: readonly Field[];
  readonly isPrimary?: boolean;
  readonly isDestructive?: boolean;
  /** In the namespace, or with `system:` before it for the whole server. Default: `writer`. */
  readonly role?: string;
  /** Resolves to what to announce once the form has closed, or to an answer to show in it. */
  run(values: Values, requestId: string): Promise<string | VNode>;
}

export function ActionButton({ action }: { action: Action }): VNode {
  const { caller } = useSession();
  // The form goes on as it was opened, even if the page behind it changes what the button does.
  const [opened, setOpened] = useState<Action>();
  const { role = 'writer', isPrimary, isDestructive } = action;
  const roles = ['anyone', ...caller.roles, ...caller.systemRoles.map((name) => `system:${name}`)];
  // The server decides, and an authorizer may allow what roles do not. So this only warns.
  const warning = roles.includes(role) ? undefined : `You do not have the role ${role}, so the server may refuse this.`;
  const style = [isPrimary && 'primary', isDestructive && 'destructive', warning && 'unlikely']
    .filter(Boolean)
    .join(' ');
  return (
    <>
      <button type="button" class={style} title={warning} onClick={() => setOpened(action)}>
        {action.label}
      </button>
      {opened && <ActionForm action={opened} warning={warning} onClose={() => setOpened(undefined)} />}
    </>
  );
}

export function ActionButtons({ actions }: { actions: readonly Action[] }): VNode {
  return (
    <>
      {actions.map((action) => (
        <ActionButton key={action.label} action={action} />
      ))}
    </>
  );
}

function ActionForm({ action, warning, onClose }: { action: Action; warning?: string; onClose(): void }): VNode {
  const { announce } = useSession();
  const { title, explanation, fields = [], isDestructive } = action;
  const titleId = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  // It stays the same while the values do, so that a call which is sent again after an error takes effect once.
  const requestId = useRef(newRequestId());
  const [values, setValues] = useState(() => initialValues(fields));
  const [outcome, setOutcome] = useState<{ isBusy?: true; answer?: VNode; error?: Error }>({});
  useLayoutEffect(() => dialog.current?.showModal(), []);

  const change = (name: string, value: string): void => {
    requestId.current = newRequestId();
    setValues((old) => ({ ...old, [name]: value }));
  };

  const send = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (outcome.isBusy) return;
    setOutcome({ isBusy: true });
    try {
      const answer = await action.run(values, requestId.current);
      requestId.current = newRequestId();
      if (typeof answer !== 'string') return setOutcome({ answer });
      dialog.current?.close();
      announce(answer);
    } catch (error) {
      setOutcome({ error: error as Error });
    }
  };

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <form onSubmit={send}>
        <h2 id={titleId}>{title}</h2>
        {explanation && <div class="explanation">{explanation}</div>}
        {warning && <p class="note warn">{warning}</p>}
        {fields
          .filter((field) => field.isShown?.(values) ?? true)
          .map((field) => (
            <FieldView
              key={field.name}
              field={field}
              value={values[field.name] ?? ''}
              onChange={(value) => change(field.name, value)}
            />
          ))}
        <ErrorNote error={outcome.error} />
        <div role="status">{outcome.answer}</div>
        <div class="actions">
          <button type="button" onClick={() => dialog.current?.close()}>
            Close
          </button>
          <button
            type="submit"
            class={isDestructive ? 'primary destructive' : 'primary'}
            aria-disabled={outcome.isBusy}
          >
            {outcome.isBusy ? 'Waiting…' : title}
          </button>
        </div>
      </form>
    </dialog>
  );
}

/** For what is too much to lose to a slip of the hand. */
export function confirmationField(word: string): Field {
  return { name: 'confirmation', label: `Type ${word} to confirm`, isRequired: true };
}

export function requireConfirmation({ confirmation }: Values, word: string): void {
  if (confirmation !== word) throw new Error(`Nothing was done, because "${confirmation}" is not "${word}".`);
}
