// What a user can do, and the button that opens its form.
import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { Caller } from '../data/admin.ts';
import { useSession } from '../data/session.ts';
import type { Field, Values } from './fields.tsx';

export interface Action {
  readonly label: string;
  /** Of the form, and of the button that sends it. */
  readonly title: string;
  readonly explanation?: ComponentChildren;
  /** In place of an explanation, for one that depends on what has been chosen. */
  explain?(values: Values): VNode;
  readonly fields?: readonly Field[];
  readonly isPrimary?: boolean;
  readonly isDestructive?: boolean;
  /** In the namespace, or with `system:` before it for the whole server. Default: `writer`. */
  readonly role?: string;
  /** Resolves to what to announce once the form has closed, or to an answer to show in it. */
  run(values: Values, requestId: string): Promise<string | Departure | VNode>;
}

/** The end of an action that leads to another page. */
export interface Departure {
  readonly announcement: string;
  readonly href: string;
}

/** A form does not belong to its button, which a refresh of the page may take away or point at another run. */
export const OpenFormContext = createContext<(action: Action) => void>(() => {});

export function ActionButton({ action }: { action: Action }): VNode {
  const openForm = useContext(OpenFormContext);
  const warning = findRoleWarning(action, useSession().caller);
  const styles = [action.isPrimary && 'primary', action.isDestructive && 'destructive', warning && 'unlikely'];
  return (
    <button type="button" class={styles.filter(Boolean).join(' ')} title={warning} onClick={() => openForm(action)}>
      {action.label}
    </button>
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

/** The server decides, and an authorizer may allow what roles do not. So the console only warns. */
export function findRoleWarning({ role = 'writer' }: Action, caller: Caller): string | undefined {
  const roles = ['anyone', ...caller.roles, ...caller.systemRoles.map((name) => `system:${name}`)];
  return roles.includes(role) ? undefined : `You do not have the role ${role}, so the server may refuse this.`;
}

/** For what is too much to lose to a slip of the hand. */
export function confirmationField(word: string): Field {
  return { name: 'confirmation', label: `Type ${word} to confirm`, isRequired: true, isIncidental: true };
}

export function requireConfirmation({ confirmation }: Values, word: string): void {
  if (confirmation !== word) throw new Error(`Nothing was done, because "${confirmation}" is not "${word}".`);
}
