// The contract between history, whose runs and activities take tickets, and the concurrency service, which gives out
// slots. The two may be on different nodes.
import type { ConcurrencyLimitRecord, Ticket } from '../../proto/generated/records.ts';

/** One key of one concurrency limit: its slots, and the tickets that wait for them. */
export interface Line {
  readonly namespaceId: string;
  readonly limitId: string;
  readonly key: string;
}

/** Stored as JSON in `perdure.slot_holders`. */
export interface TicketRef {
  readonly workflowKey: string;
  readonly taskId: number;
  readonly serial: string;
}

/** The concurrency service, as history sees it. News that is lost is made up for by a sweep. */
export interface LineSink {
  /** A ticket has joined or left the line. */
  stir(line: Line): void;
  /** The same, by a commit whose answer was lost, and which may take effect later. */
  stirUnheard(line: Line): void;
}

/** History, as the concurrency service sees it. */
export interface SlotTaker {
  /** Resolves to the ticket if it was still waiting. Only for a workflow that this node holds. */
  takeSlot(ticket: TicketRef): Promise<Ticket | undefined>;
}

export function lineId({ limitId, key }: Pick<Line, 'limitId' | 'key'>): string {
  return limitId + key;
}

export function slotsOfKey(limit: ConcurrencyLimitRecord, key: string): number {
  return limit.overrides.find((override) => override.key === key)?.slots ?? limit.slots;
}
