import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Caller } from './admin.ts';
import type { Call } from './api.ts';

export interface Session {
  readonly namespace: string;
  readonly caller: Caller;
  readonly codecServer: string | undefined;
  readonly call: Call;
  /** The server's time, which the browser's may be far from. */
  now(): number;
  /** Says that something has been done, and has everything on the page read again. */
  announce(text: string): void;
  /** Grows with each announcement. */
  readonly changeCount: number;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (session === undefined) throw new Error('A page is shown outside a session.');
  return session;
}
