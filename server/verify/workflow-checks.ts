// Goes through the rows of one workflow id after another, all from one snapshot.

import { NamespaceRecord, Receipt, WorkflowRecord } from '../../proto/generated/records.ts';
import { DEFAULT_LIMITS } from '../common/limits.ts';
import { OPEN_STATUSES } from '../common/run-status.ts';
import { LoadedWorkflow } from '../history/loaded-workflow.ts';
import type {
  BacklogRow,
  ListRow,
  ReceiptRow,
  Snapshot,
  SpilledItemRow,
  TicketRow,
  WorkflowRow,
} from '../store/inspection-store.ts';
import { type Key, workflowKey } from '../store/keys.ts';
import { attempt, type Finding, Remedy, undecodable } from './faults.ts';
import { RowCursor } from './row-cursor.ts';
import { checkRun } from './run-checks.ts';
import { checkBacklog, checkTickets, checkWakeUp } from './wait-checks.ts';

/** An outbox's wake-up is set by a server's clock, which may be ahead of this one. */
const CLOCK_SKEW_MS = 5 * 60_000;
/** A workflow id may have any number of runs, and each may be damaged. */
const MAX_FINDINGS = 100;

export interface Report {
  readonly key: Key;
  /** These two are undefined if no row tells them. */
  namespaceId: string | undefined;
  workflowId: string | undefined;
  runCount: number;
  readonly findings: Finding[];
}

export class WorkflowChecks {
  readonly #snapshot: Snapshot;
  readonly #workflows: RowCursor<WorkflowRow>;
  readonly #items: RowCursor<SpilledItemRow>;
  readonly #receipts: RowCursor<ReceiptRow>;
  readonly #runs: RowCursor<ListRow>;
  readonly #tasks: RowCursor<BacklogRow>;
  readonly #tickets: RowCursor<TicketRow>;

  constructor(snapshot: Snapshot) {
    this.#snapshot = snapshot;
    this.#workflows = new RowCursor(snapshot.workflows);
    this.#items = new RowCursor(snapshot.items);
    this.#receipts = new RowCursor(snapshot.receipts);
    this.#runs = new RowCursor(snapshot.runs);
    this.#tasks = new RowCursor(snapshot.tasks);
    this.#tickets = new RowCursor(snapshot.tickets);
  }

  /** Call it for each key of the snapshot, in order. */
  async check(key: Key): Promise<Report> {
    const [row] = await this.#workflows.allOf(key);
    const items = await this.#items.allOf(key);
    const tasks = await this.#tasks.allOf(key);
    const tickets = await this.#tickets.allOf(key);
    const report: Report = { key, namespaceId: row?.namespace_id, workflowId: undefined, runCount: 0, findings: [] };
    const loaded = row && attempt(() => restore(key, row, items));
    if (loaded instanceof Error) {
      note(report, undecodable('Its state', loaded));
    } else {
      report.workflowId = loaded?.ref.workflowId;
      note(report, ...checkBacklog(loaded?.workflow.run, tasks), ...(loaded ? checkWakeUp(loaded) : []));
      note(report, ...checkTickets(loaded?.workflow.tickets.all() ?? [], tickets));
    }
    if (row === undefined && items.length > 0) {
      const problem = `It has ${items.length} rows in perdure.workflow_items, but none in perdure.workflows.`;
      note(report, { problem, remedy: Remedy.deleteRows });
    }
    for await (const { receipt_key: receiptKey, data } of this.#receipts.rowsOf(key)) {
      const receipt = attempt(() => Receipt.decode(data));
      if (receipt instanceof Error) note(report, undecodable(`Its receipt ${receiptKey}`, receipt));
    }
    await this.#checkRuns(report, loaded);
    return report;
  }

  async #checkRuns(report: Report, loaded: LoadedWorkflow | Error | undefined): Promise<void> {
    const current = loaded instanceof Error ? undefined : loaded?.workflow.run;
    let isCurrentListed = false;
    for await (const row of this.#runs.rowsOf(report.key)) {
      report.runCount++;
      report.namespaceId ??= row.namespace_id;
      report.workflowId ??= row.workflow_id.toString();
      const state = row.run_id === current?.info.runId ? current.state : undefined;
      isCurrentListed ||= state !== undefined;
      note(report, ...(await checkRun(row, this.#snapshot.history(row.run_id), state)));
      if (!OPEN_STATUSES.includes(row.status) || state !== undefined || loaded instanceof Error) continue;
      const rival =
        current === undefined ? 'the workflow has no current run' : `the current run is ${current.info.runId}`;
      note(report, { problem: `Run ${row.run_id} is listed as open, but ${rival}.`, remedy: Remedy.restore });
    }
    if (current === undefined || isCurrentListed) return;
    note(report, { problem: `Run ${current.info.runId} has no list row.`, remedy: Remedy.restoreOrDelete });
  }
}

function note({ findings }: Report, ...more: Finding[]): void {
  findings.push(...more.slice(0, MAX_FINDINGS - findings.length));
}

/** By the server's own code, so that what passes here is what a server can load. */
function restore(key: Key, row: WorkflowRow, items: readonly SpilledItemRow[]): LoadedWorkflow {
  const record = WorkflowRecord.decode(row.record);
  if (workflowKey(record.namespaceId, record.workflowId) !== key) throw new Error('it names another workflow, or none');
  const stored = { version: row.version, wakeAtMs: row.wake_at_ms ?? 0, record: row.record, items };
  const namespace = NamespaceRecord.create({ id: record.namespaceId });
  const context = { nowMs: Date.now() + CLOCK_SKEW_MS, limits: DEFAULT_LIMITS, namespace, newId: (): string => '' };
  return LoadedWorkflow.restore(key, stored, record, context);
}
