// An application that starts and signals workflows in its own transactions, and the judge of what became of them.
import type { Clock } from '../../../server/common/clock.ts';
import { pause } from '../../../server/common/waiting.ts';
import type { RequestKind } from '../../../server/store/request-store.ts';
import type { ListedRun } from '../checker.ts';
import type { Calls } from '../traffic/calls.ts';
import type { MemoryRequests, RequestRow } from './memory-requests.ts';
import { NAMESPACE_ID } from './node.ts';
import type { World } from './world.ts';

const WORKFLOW_IDS = ['ledger-a', 'ledger-b', 'ledger-c'];
/** Early signals find no workflow, and most later starts find one running, so both are often refused. */
const CALLS: readonly { kind: RequestKind; policy?: string }[] = [
  { kind: 'Start' },
  { kind: 'Start', policy: 'TerminateExisting' },
  { kind: 'SignalWithStart' },
  ...Array(4).fill({ kind: 'Signal' }),
];

interface Made {
  readonly row: RequestRow;
  /** Those that had committed when it was made, or were made earlier in its transaction. */
  readonly after: readonly RequestRow[];
}

export class Application {
  readonly #made: Made[] = [];
  readonly #committed: RequestRow[] = [];
  readonly #transactions: Promise<void>[] = [];

  constructor(
    private readonly world: World,
    private readonly clock: Clock,
    private readonly table: MemoryRequests,
  ) {}

  get isSettled(): boolean {
    return this.#committed.every(({ outcome }) => outcome !== undefined);
  }

  /** Its transactions overlap, and have all ended after this long. */
  runFor(lengthMs: number): void {
    for (let count = 0; count < 12; count++) this.#transactions.push(this.#transact(lengthMs / 2));
  }

  async drain(): Promise<void> {
    await Promise.all(this.#transactions);
    while (!this.isSettled) await pause(this.clock, 100);
  }

  async findViolations(calls: Calls, listed: readonly ListedRun[]): Promise<string[]> {
    const violations: string[] = [];
    for (const workflowId of WORKFLOW_IDS) {
      const runs = listed.filter((run) => run.workflowId === workflowId);
      const effects = (await Promise.all(runs.map((run) => readEffects(calls, run)))).flat();
      const placeOf = (row: RequestRow) => effects.findIndex(({ requestId }) => requestId === row.id);
      for (const { row, after } of this.#made.filter((made) => made.row.workflowId === workflowId)) {
        const complain = (fault: string) => violations.push(`${row.kind} ${row.id} for ${workflowId} ${fault}.`);
        const runIds = effects.filter(({ requestId }) => requestId === row.id).map(({ runId }) => runId);
        const reported = row.outcome?.runId ?? '';
        if (runIds.join() !== reported) complain(`took effect in [${runIds}], but its outcome says [${reported}]`);
        const overtaken = after.find((earlier) => placeOf(row) >= 0 && placeOf(earlier) > placeOf(row));
        if (overtaken !== undefined) complain(`overtook ${overtaken.id}`);
        // No run ends here but by giving way to another.
        const hadRun = after.some((earlier) => earlier.workflowId === workflowId && earlier.kind !== 'Signal');
        if (row.kind === 'Signal' && hadRun && row.outcome?.errorCode) complain('was refused after a start');
      }
    }
    return violations;
  }

  async #transact(mostMs: number): Promise<void> {
    const { world, clock, table } = this;
    await pause(clock, world.between(0, Math.min(mostMs, world.pick([300, mostMs]))));
    const rows: RequestRow[] = [];
    for (let count = world.pick([1, 1, 2, 5]); count > 0; count--) {
      const { kind, policy } = world.pick(CALLS);
      const id = `request-${this.#made.length}`;
      const fields = {
        workflow_type: 'ledger',
        task_queue: 'ledgers',
        signal_name: 'entry',
        id_conflict_policy: policy,
      };
      const body = JSON.stringify({ identity: id, ...fields });
      const row = table.draft({ id, kind, body, namespaceId: NAMESPACE_ID, workflowId: world.pick(WORKFLOW_IDS) });
      this.#made.push({ row, after: [...this.#committed, ...rows] });
      rows.push(row);
    }
    await pause(clock, world.between(0, world.pick([5, mostMs])));
    if (world.chance(0.2)) return;
    world.trace(`the application commits ${rows.map(({ id }) => id)}`);
    this.#committed.push(...rows);
    table.commit(rows);
  }
}

/** In the order of the history. A signal-with-start that began its run counts once, by its signal. */
async function readEffects(calls: Calls, run: ListedRun): Promise<{ requestId: string; runId: string }[]> {
  const [started, ...rest] = await calls.history(run);
  const starter = started?.workflowExecutionStartedEventAttributes?.identity ?? '';
  const signallers = rest.flatMap((event) => event.workflowExecutionSignaledEventAttributes?.identity ?? []);
  const requestIds = signallers[0] === starter ? signallers : [starter, ...signallers];
  return requestIds.map((requestId) => ({ requestId, runId: run.runId }));
}
