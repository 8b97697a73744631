// Receipts belong to the workflow id, not to a run: a request that is sent again takes effect once, whatever has
// become of the run in between.
import { Receipt } from '../../../proto/generated/records.ts';
import type { Journal } from './journal.ts';

/** The key of each kind of request. A request without an id has none, and is never taken for a repeat. */
export const receiptKey = {
  start: (requestId: string): string => keyOf('s', requestId),
  signal: (requestId: string): string => keyOf('g', requestId),
  cancel: (requestId: string): string => keyOf('c', requestId),
  terminate: (requestId: string): string => keyOf('t', requestId),
  reset: (requestId: string): string => keyOf('r', requestId),
  pause: (requestId: string): string => keyOf('p', requestId),
  resumeActivity: (requestId: string): string => keyOf('A', requestId),
  retryActivity: (requestId: string): string => keyOf('T', requestId),
  updateActivity: (requestId: string): string => keyOf('O', requestId),
  pauseRun: (requestId: string): string => keyOf('P', requestId),
  resumeRun: (requestId: string): string => keyOf('R', requestId),
  updateRequest: (requestId: string): string => keyOf('q', requestId),
  /** Users choose update ids, and may use one again in a later workflow of the same id. */
  update: (firstRunId: string, updateId: string): string => keyOf('u', firstRunId + updateId),
  message: (originRunId: string, initiatedEventId: number): string => keyOf('m', originRunId + initiatedEventId),
};

function keyOf(kind: string, id: string): string {
  return id === '' ? '' : kind + id;
}

export interface ReceiptHolder {
  readonly journal: Journal;
  touch(): void;
}

export class Receipts {
  /** The latest ones, oldest first. They are stored in the workflow's own row. */
  readonly recent = new Map<string, Receipt>();
  /** Older ones that were read for the requests at hand. */
  readonly fetched = new Map<string, Receipt>();
  readonly #holder: ReceiptHolder;

  constructor(holder: ReceiptHolder) {
    this.#holder = holder;
  }

  get(key: string): Receipt | undefined {
    return this.recent.get(key) ?? this.fetched.get(key);
  }

  put(key: string, fields: Partial<Receipt> & { runId: string }): void {
    if (key === '') return;
    const firstRunId = fields.firstRunId === fields.runId ? '' : (fields.firstRunId ?? '');
    this.#holder.journal.put(this.recent, key, Object.assign(Receipt.create(fields), { key, firstRunId }));
    this.#holder.touch();
  }

  dropOfRun(runId: string): void {
    for (const receipt of [...this.recent.values()]) {
      if (receipt.runId === runId) this.#holder.journal.put(this.recent, receipt.key, undefined);
    }
  }
}
