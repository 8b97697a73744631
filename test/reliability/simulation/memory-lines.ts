// The tables of concurrency limits, in memory. Each method is one statement.
import type { Ticket } from '../../../proto/generated/records.ts';
import { type Line, lineId, type TicketRef } from '../../../server/common/lines.ts';
import type { Holders, HoldersWrite } from '../../../server/store/line-store.ts';
import { ABSENT, type WorkflowWrite } from '../../../server/store/workflow-store.ts';

interface Row {
  readonly line: Line;
  readonly ref: TicketRef;
  readonly ticket: Ticket;
}

export class MemoryLines {
  /** In the order of arrival. */
  readonly tickets = new Map<string, Row>();
  readonly holders = new Map<string, Holders & { line: Line }>();
  /** By the id of each limit, the most slots that one of its keys has had in use after any commit. */
  readonly peaks = new Map<string, number>();

  applyCommit({ key: workflowKey, tickets, forget }: WorkflowWrite) {
    for (const { namespaceId, taskId, ticket } of tickets) {
      const id = `${workflowKey}/${taskId}`;
      if (this.tickets.get(id)?.ticket.serial !== ticket?.serial) this.tickets.delete(id);
      if (ticket === undefined) continue;
      const line = { namespaceId, limitId: ticket.limitId, key: ticket.key };
      this.tickets.set(id, { line, ticket, ref: { workflowKey, taskId, serial: ticket.serial } });
    }
    if (forget) for (const [id, { ref }] of this.tickets) if (ref.workflowKey === workflowKey) this.tickets.delete(id);
    for (const line of tickets.flatMap(({ ticket }) => ticket ?? [])) {
      const inUse = this.#rowsOf(line).filter(({ ticket }) => ticket.hasSlot).length;
      this.peaks.set(line.limitId, Math.max(this.peaks.get(line.limitId) ?? 0, inUse));
    }
  }

  readHolders(lines: readonly Line[]) {
    return lines.map((line) => {
      const { version = ABSENT, tickets = [] } = this.holders.get(lineId(line)) ?? {};
      return { version, tickets };
    });
  }

  readTickets(refs: readonly TicketRef[]) {
    const found = [...this.tickets.values()].filter(({ ref }) => refs.some(({ serial }) => serial === ref.serial));
    return new Map(found.map(({ ticket }) => [ticket.serial, ticket.hasSlot]));
  }

  readHeads(lines: readonly { line: Line; count: number }[]) {
    return lines.map(({ line, count }) => {
      const waiting = this.#rowsOf(line).filter(({ ticket }) => !ticket.hasSlot);
      const inOrder = waiting.sort((a, b) => a.ticket.priority - b.ticket.priority);
      return inOrder.slice(0, count).map(({ ref }) => ref);
    });
  }

  writeHolders(writes: readonly HoldersWrite[]) {
    return writes.map(({ line, readVersion, version, tickets }) => {
      if ((this.holders.get(lineId(line))?.version ?? ABSENT) !== readVersion) return false;
      if (tickets.length === 0) this.holders.delete(lineId(line));
      else this.holders.set(lineId(line), { line, version, tickets });
      return true;
    });
  }

  readWaitingLines(after: Line | undefined, limit: number) {
    const waiting = [...this.tickets.values()].filter(({ ticket }) => !ticket.hasSlot);
    return pageOf(waiting, after, limit);
  }

  readHeldLines(after: Line | undefined, limit: number) {
    return pageOf([...this.holders.values()], after, limit);
  }

  #rowsOf(line: Pick<Line, 'limitId' | 'key'>): Row[] {
    return [...this.tickets.values()].filter((row) => lineId(row.line) === lineId(line));
  }
}

function pageOf(rows: readonly { line: Line }[], after: Line | undefined, limit: number): Line[] {
  const lines = new Map(
    rows.map(({ line: { namespaceId, limitId, key } }) => [limitId + key, { namespaceId, limitId, key }]),
  );
  const ids = [...lines.keys()].filter((id) => after === undefined || id > lineId(after)).sort();
  return ids.slice(0, limit).map((id) => lines.get(id) as Line);
}
