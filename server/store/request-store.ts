// What the relay needs from the table of requests that applications make in their own transactions.
import type { RequestDecision } from '../../proto/generated/records.ts';
import type { Key } from './keys.ts';

/** The most requests of one workflow that are read, and so decided, at once. */
export const REQUESTS_PER_PAGE = 32;

export type RequestKind = 'Start' | 'Signal' | 'SignalWithStart';

export interface PendingRequest {
  readonly id: string;
  readonly ordinal: number;
  readonly namespaceId: string;
  readonly workflowId: string;
  readonly kind: RequestKind;
  readonly bytes: number;
  /** Undefined if it would have taken the page past its bytes. */
  readonly body: string | undefined;
}

export interface KeySearch {
  readonly shards: readonly number[];
  /** Undefined to begin with the lowest. */
  readonly afterKey: Key | undefined;
  readonly limit: number;
  readonly skipsStarts: boolean;
}

export interface RequestBacklog {
  readonly count: number;
  readonly oldestAgeMs: number;
}

export interface RequestStore {
  /** Whether there is any request or grant. */
  isInUse(): Promise<boolean>;
  /** Workflows that have pending requests, in the order of their keys. */
  findPendingKeys(search: KeySearch): Promise<Key[]>;
  /** The workflow's first pending requests, in order, from a snapshot that is taken after this call. */
  readPending(key: Key, maxBytes: number): Promise<PendingRequest[]>;
  /** Resolves to false if the request had its outcome already. */
  settle(decision: RequestDecision): Promise<boolean>;
  measureBacklog(shards: readonly number[]): Promise<RequestBacklog>;
  findExpired(shards: readonly number[], limit: number): Promise<{ id: string; key: Key }[]>;
  remove(ids: readonly string[]): Promise<void>;
}

/** Tells of requests as they commit. It may miss any of them. */
export interface RequestNews {
  readonly isListening: boolean;
  onRequest(listener: (key: Key) => void): void;
}
