// What the parent of `perdure start --processes` and its children tell each other.
import type { Aggregator } from 'prom-client';
import type { RelayedCall, RelayedReply } from '../../frontend/admin/relayed-calls.ts';
import type { ServeOptions } from '../serve.ts';

/** Holds `ChildSettings` as JSON. Arguments would show the database's password to other users of the machine. */
export const SETTINGS_VARIABLE = 'PERDURE_CHILD_SETTINGS';

export interface ChildSettings extends Omit<ServeOptions, 'httpPort' | 'storage' | 'logger'> {
  readonly databaseWaitMs: number;
}

/** The part of prom-client's JSON that matters here. Its own types call `type` a number, which it is not. */
export interface MetricReading {
  readonly name: string;
  readonly type: string;
  readonly aggregator: Aggregator;
}

export interface Answers {
  readonly alive: true;
  readonly readiness: { readonly obstacle?: string };
  readonly metrics: readonly MetricReading[];
}

export type Question = keyof Answers;

export type ParentMessage = Question | { readonly callId: number; readonly call: RelayedCall };

export type ChildMessage =
  | { readonly kind: 'reply'; readonly callId: number; readonly reply: RelayedReply }
  | { readonly kind: 'serving'; readonly port: number }
  | { readonly kind: 'failed'; readonly reason: string }
  | { readonly kind: 'answer'; readonly question: Question; readonly answer: Answers[Question] };
