// Traffic under concurrency limits: one transfer at a time for each account, and two debits at a time at the bank.
// A transfer makes its debits, continues as new and ends. Some debits fail once, and some transfers are terminated.
import { status } from '@grpc/grpc-js';
import { completeWorkflow } from '../../../bench/workloads/commands.ts';
import { toPayloads } from '../../../bench/workloads/payloads.ts';
import type { Init } from '../../../proto/codec.ts';
import {
  type Command,
  CommandType,
  EventType,
  type HistoryEvent,
  HistoryEventFilterType,
  WorkflowIdReusePolicy,
} from '../../../proto/generated/api.ts';
import { msToDuration } from '../../../proto/time.ts';
import { pause } from '../../../server/common/waiting.ts';
import { type Calls, codeOf, Stopped } from './calls.ts';
import type { Dawdle } from './worker.ts';
import { TASK_TIMEOUT } from './workflow-code.ts';

export const TRANSFER_LIMITS = [
  { name: 'transfers', covers: { workflowTypes: ['transfer'] }, slots: 1 },
  { name: 'debits', covers: { activityTypes: ['debit'] }, slots: 2 },
];

const taskQueue = { name: 'transfers' };
const ACCOUNTS = 2;
const CLIENTS = 4;
/** More than there are slots, so that only the limit holds them back. */
const POLLERS = 4;
const DEBITS = 2;
const DEBIT_MS = 30;
const PAUSE_MS = 1500;

/** A time for which a slot was certainly held: from getting a task until sending an answer that was then accepted. */
interface Span {
  readonly line: string;
  readonly slots: number;
  fromMs: number;
  toMs: number;
}

export class Transfers {
  finishedCount = 0;
  readonly #spans = new Map<string, Span>();
  readonly #complaints: string[] = [];
  readonly #clients: Promise<unknown>;
  #startedCount = 0;
  #isOpen = true;

  constructor(
    private readonly calls: Calls,
    private readonly dawdle: Dawdle = async () => true,
  ) {
    const many = (count: number, step: () => Promise<unknown>, goesOn = () => true) =>
      Promise.all(Array.from({ length: count }, () => this.#repeat(step, goesOn)));
    void many(2, () => this.#decide());
    void many(POLLERS, () => this.#debit());
    this.#clients = many(CLIENTS, this.#transfer.bind(this), () => this.#isOpen);
  }

  /** Starts no more, and resolves when all have ended. A slot that has leaked keeps it from resolving. */
  async drain(): Promise<void> {
    this.#isOpen = false;
    await this.#clients;
  }

  /** The most that workers saw going on at once in each line. */
  peaks(): Map<string, { peak: number; slots: number }> {
    const spans = [...this.#spans.values()];
    const peaks = new Map();
    for (const { line, slots, fromMs } of spans) {
      const atOnce = spans.filter((other) => other.line === line && other.fromMs <= fromMs && fromMs < other.toMs);
      peaks.set(line, { slots, peak: Math.max(peaks.get(line)?.peak ?? 0, atOnce.length) });
    }
    return peaks;
  }

  findViolations(): string[] {
    const exceeded = [...this.peaks()].filter(([, { peak, slots }]) => peak > slots);
    return [
      ...this.#complaints,
      ...exceeded.map(([line, { peak, slots }]) => `${peak} ${line} went on at once, with ${slots} slots.`),
      ...(this.finishedCount === this.#startedCount ? [] : ['A transfer did not end.']),
    ];
  }

  async #repeat(step: () => Promise<unknown>, goesOn: () => boolean): Promise<void> {
    while (goesOn()) {
      try {
        await step();
      } catch (error) {
        if (error instanceof Stopped) return;
        // The task had timed out, or its workflow had been terminated.
        if (codeOf(error) !== status.NOT_FOUND) this.#complaints.push(`A transfer's call failed: ${error}`);
      }
    }
  }

  async #transfer(): Promise<void> {
    const { calls } = this;
    const number = this.#startedCount++;
    const workflowId = `transfer-${number}`;
    const { runId } = await calls.call('StartWorkflowExecution', {
      workflowId,
      workflowType: { name: 'transfer' },
      taskQueue,
      workflowTaskTimeout: TASK_TIMEOUT,
      workflowIdReusePolicy: WorkflowIdReusePolicy.RejectDuplicate,
      priority: { fairnessKey: accountOf(workflowId) },
      requestId: workflowId,
    });
    if (number % 5 === 4) await this.#terminateSoon(workflowId, (number * 37) % 200);
    await this.#awaitEnd({ workflowId, runId });
    this.finishedCount++;
    await pause(calls.clock, PAUSE_MS);
  }

  async #terminateSoon(workflowId: string, delayMs: number): Promise<void> {
    await pause(this.calls.clock, delayMs);
    await this.calls.call('TerminateWorkflowExecution', { workflowExecution: { workflowId } }).catch((error) => {
      if (codeOf(error) !== status.NOT_FOUND) throw error;
    });
  }

  async #awaitEnd(execution: { workflowId: string; runId: string }): Promise<void> {
    const request = { execution, waitNewEvent: true, historyEventFilterType: HistoryEventFilterType.CloseEvent };
    const [event] = (await this.calls.call('GetWorkflowExecutionHistory', request)).history?.events ?? [];
    if (event !== undefined && event.eventType !== EventType.WorkflowExecutionContinuedAsNew) return;
    const runId = event?.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId ?? execution.runId;
    await this.#awaitEnd({ ...execution, runId });
  }

  async #decide(): Promise<void> {
    const { taskToken, workflowExecution, history } = await this.calls.call('PollWorkflowTaskQueue', { taskQueue });
    const workflowId = workflowExecution?.workflowId ?? '';
    if (taskToken.length === 0) return;
    await this.#hold(workflowId, { line: `transfers of ${accountOf(workflowId)}`, slots: 1 }, 0, () =>
      this.calls.call('RespondWorkflowTaskCompleted', { taskToken, commands: decide(history?.events ?? []) }),
    );
  }

  async #debit(): Promise<void> {
    const { calls } = this;
    const { taskToken, workflowExecution, activityId, attempt } = await calls.call('PollActivityTaskQueue', {
      taskQueue,
    });
    if (taskToken.length === 0) return;
    const id = `${workflowExecution?.workflowId}/${activityId}/${attempt}`;
    const fails = attempt === 1 && id.includes('3/1/');
    await this.#hold(id, { line: 'debits', slots: 2 }, DEBIT_MS, () =>
      fails
        ? calls.call('RespondActivityTaskFailed', { taskToken, failure: { applicationFailureInfo: {} } })
        : calls.call('RespondActivityTaskCompleted', { taskToken }),
    );
  }

  async #hold(id: string, line: Pick<Span, 'line' | 'slots'>, workMs: number, answer: () => Promise<unknown>) {
    const { clock } = this.calls;
    const fromMs = clock.now();
    await pause(clock, workMs);
    if (!(await this.dawdle())) return;
    const toMs = clock.now();
    await answer();
    const known = this.#spans.get(id) ?? { fromMs, toMs };
    this.#spans.set(id, { ...line, fromMs: Math.min(fromMs, known.fromMs), toMs: Math.max(toMs, known.toMs) });
  }
}

function accountOf(workflowId: string): string {
  return `account-${Number(workflowId.split('-')[1]) % ACCOUNTS}`;
}

function decide(events: readonly HistoryEvent[]): Init<Command>[] {
  const countOf = (type: EventType) => events.filter(({ eventType }) => eventType === type).length;
  if (events[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId) {
    return [completeWorkflow(toPayloads('done'))];
  }
  if (countOf(EventType.ActivityTaskScheduled) === 0) return Array.from({ length: DEBITS }, (_none, id) => debit(id));
  if (countOf(EventType.ActivityTaskCompleted) < DEBITS) return [];
  return [
    { commandType: CommandType.ContinueAsNewWorkflowExecution, continueAsNewWorkflowExecutionCommandAttributes: {} },
  ];
}

function debit(id: number): Init<Command> {
  return {
    commandType: CommandType.ScheduleActivityTask,
    scheduleActivityTaskCommandAttributes: {
      activityId: String(id),
      activityType: { name: 'debit' },
      taskQueue,
      startToCloseTimeout: TASK_TIMEOUT,
      retryPolicy: { initialInterval: msToDuration(50), backoffCoefficient: 1 },
      priority: { fairnessKey: 'bank' },
    },
  };
}
