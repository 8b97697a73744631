// The dialog in which an action is filled in and sent.
import { isValidElement, type VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { newRequestId } from '../data/api.ts';
import { goTo } from '../data/route.ts';
import { useSession } from '../data/session.ts';
import { type Action, type Departure, findRoleWarning } from './action.tsx';
import { ErrorNote } from './basics.tsx';
import { type Field, FieldView, initialValues, type Values } from './fields.tsx';

interface Progress {
  readonly isBusy?: true;
  readonly answer?: VNode;
  readonly error?: Error;
}

export function ActionForm({ action, onClose }: { action: Action; onClose(): void }): VNode {
  const { announce, caller } = useSession();
  const { title, fields = [], isDestructive } = action;
  const warning = findRoleWarning(action, caller);
  const titleId = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const requestIdFor = useRequestIds();
  const [values, setValues] = useState(() => initialValues(fields));
  const [progress, setProgress] = useState<Progress>({});
  const explanation = action.explain?.(values) ?? action.explanation;
  const shownFields = fields.filter((field) => field.isShown?.(values) ?? true);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  const close = (): void => dialog.current?.close();
  const isOpen = (): boolean => dialog.current?.open === true;

  const finish = ({ announcement, href }: Partial<Departure>): void => {
    // Someone who has left the form is not taken away from what they have turned to.
    if (href !== undefined && isOpen()) goTo(href);
    close();
    announce(announcement ?? '');
  };

  const send = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (progress.isBusy) return;
    setProgress({ isBusy: true });
    try {
      const result = await action.run(values, requestIdFor(shownFields, values));
      if (typeof result === 'string') finish({ announcement: result });
      else if (!isValidElement(result)) finish(result);
      else if (isOpen()) setProgress({ answer: result });
      else announce(`${title}: the answer came after the form was closed.`);
    } catch (error) {
      if (isOpen()) setProgress({ error: error as Error });
      else announce(`${title}: ${(error as Error).message}`);
    }
  };

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <form onSubmit={send}>
        <h2 id={titleId}>{title}</h2>
        {explanation && <div class="explanation">{explanation}</div>}
        {warning && <p class="note warn">{warning}</p>}
        {shownFields.map((field) => (
          <FieldView
            key={field.name}
            field={field}
            value={values[field.name] ?? ''}
            onChange={(value) => setValues((old) => ({ ...old, [field.name]: value }))}
          />
        ))}
        <ErrorNote error={progress.error} />
        <div role="status">{progress.answer}</div>
        <div class="actions">
          <button type="button" onClick={close}>
            Close
          </button>
          <button
            type="submit"
            class={isDestructive ? 'primary destructive' : 'primary'}
            aria-disabled={progress.isBusy}
            onClick={ignoreSecondClick}
          >
            {progress.isBusy ? 'Waiting…' : title}
          </button>
        </div>
      </form>
    </dialog>
  );
}

/** A form that is sent again with the same meaning has the same id, and so takes effect once. */
function useRequestIds(): (fields: readonly Field[], values: Values) => string {
  const last = useRef({ meaning: '', requestId: '' });
  return (fields, values) => {
    const meaning = JSON.stringify(fields.filter((field) => !field.isIncidental).map(({ name }) => values[name]));
    if (meaning !== last.current.meaning) last.current = { meaning, requestId: newRequestId() };
    return last.current.requestId;
  };
}

/** A double click opens the form with its first half, and must not confirm it with its second. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail > 1) event.preventDefault();
}
