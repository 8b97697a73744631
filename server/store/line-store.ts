// What the concurrency service needs from storage. Tickets are written only by the commits of their workflows.
import type { Line, TicketRef } from '../common/lines.ts';

export interface Holders {
  /** ABSENT if the line has no row. */
  readonly version: number;
  readonly tickets: readonly TicketRef[];
}

export interface HoldersWrite extends Holders {
  readonly line: Line;
  readonly readVersion: number;
}

/** Each method that takes a list answers for its members in order. */
export interface LineStore {
  readHolders(lines: readonly Line[]): Promise<Holders[]>;
  /** By the serial of each of these tickets that has not ended, whether it has its slot. */
  readTickets(tickets: readonly TicketRef[]): Promise<Map<string, boolean>>;
  /** The first `count` tickets that have no slot. */
  readHeads(lines: readonly { line: Line; count: number }[]): Promise<TicketRef[][]>;
  /** False for a write that lost its version check. A line that is left with no holder loses its row. */
  writeHolders(writes: readonly HoldersWrite[]): Promise<boolean[]>;
  /** Pages through the lines in which a ticket waits. */
  readWaitingLines(after: Line | undefined, limit: number): Promise<Line[]>;
  /** Pages through the lines that have a row of holders. */
  readHeldLines(after: Line | undefined, limit: number): Promise<Line[]>;
}
