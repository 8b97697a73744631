// A client that takes one account from its start to its end, and notes all that is acknowledged.
import { status } from '@grpc/grpc-js';
import { fromPayloads, toPayloads } from '../../../bench/workloads/payloads.ts';
import {
  EventType,
  HistoryEventFilterType,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  WorkflowIdReusePolicy,
} from '../../../proto/generated/api.ts';
import { pause } from '../../../server/common/waiting.ts';
import { type Calls, codeOf, QUEUE } from './calls.ts';
import type { Account, Ledger } from './ledger.ts';
import { Operator } from './operator.ts';
import { AccountCode, FINISH, TASK_TIMEOUT } from './workflow-code.ts';

const NOT_READY_MS = 200;

export class Customer {
  readonly #account: Account = { startedRunIds: [], messages: [], isFinished: false };

  constructor(
    private readonly workflowId: string,
    private readonly calls: Calls,
    private readonly ledger: Ledger,
  ) {
    ledger.accounts.set(workflowId, this.#account);
  }

  async run(): Promise<void> {
    await Promise.all([this.#start('first'), this.#start('rival')]);
    await Promise.all([this.#use(), new Operator(this.workflowId, this.calls, this.ledger).run()]);
    await this.#signal(FINISH);
    await this.#awaitEnd();
    this.#account.isFinished = true;
  }

  async #use(): Promise<void> {
    await this.#signal('deposit-1');
    await this.#update('raise-limit');
    await this.#read();
    await this.#signal('deposit-2');
    await this.#query();
  }

  async #start(requestId: string): Promise<void> {
    try {
      const { runId } = await this.calls.call('StartWorkflowExecution', {
        workflowId: this.workflowId,
        workflowType: { name: 'account' },
        taskQueue: { name: QUEUE },
        workflowTaskTimeout: TASK_TIMEOUT,
        // A copy of the loser's request may arrive at any time, even after the end.
        workflowIdReusePolicy: WorkflowIdReusePolicy.RejectDuplicate,
        requestId,
      });
      this.#account.startedRunIds.push(runId);
    } catch (error) {
      if (codeOf(error) !== status.ALREADY_EXISTS) throw error;
    }
  }

  async #signal(signalName: string): Promise<void> {
    const workflowExecution = { workflowId: this.workflowId };
    await this.calls.call('SignalWorkflowExecution', { workflowExecution, signalName, requestId: signalName });
    this.#account.messages.push(signalName);
  }

  async #update(updateId: string): Promise<void> {
    for (;;) {
      const updating = this.calls.call('UpdateWorkflowExecution', {
        workflowExecution: { workflowId: this.workflowId },
        request: { meta: { updateId }, input: { name: 'change', args: toPayloads(updateId) } },
        waitPolicy: { lifecycleStage: Stage.Completed },
      });
      const outcome = (await this.#onceReady(updating))?.outcome;
      if (outcome === undefined) continue;
      if (fromPayloads(outcome.success) !== `did ${updateId}`)
        this.#complain(`update ended in ${JSON.stringify(outcome)}`);
      this.#account.messages.push(updateId);
      return;
    }
  }

  /** A signal may wait in a buffer, but an update that has completed is in history, and so is all that came before. */
  async #read(): Promise<void> {
    const code = new AccountCode(this.workflowId);
    for (const event of await this.calls.history({ workflowId: this.workflowId })) code.apply(event);
    this.#expectAllIn('history', code.answerQuery());
  }

  async #query(): Promise<void> {
    const request = { execution: { workflowId: this.workflowId }, query: { queryType: 'messages' } };
    const answer = await this.#onceReady(this.calls.call('QueryWorkflow', request));
    if (answer?.queryRejected !== undefined) await pause(this.calls.clock, NOT_READY_MS);
    if (answer === undefined || answer.queryRejected !== undefined) return await this.#query();
    this.#expectAllIn('query', fromPayloads(answer.queryResult) ?? '[]');
  }

  #expectAllIn(source: string, shown: string): void {
    const missing = this.#account.messages.filter((message) => !JSON.parse(shown).includes(message));
    if (missing.length > 0) this.#complain(`${source} did not show ${missing}, which had been acknowledged`);
  }

  async #awaitEnd(): Promise<void> {
    for (let runId = this.#account.startedRunIds[0]; ; ) {
      const { history } = await this.calls.call('GetWorkflowExecutionHistory', {
        execution: { workflowId: this.workflowId, runId },
        waitNewEvent: true,
        historyEventFilterType: HistoryEventFilterType.CloseEvent,
      });
      const [event] = history?.events ?? [];
      if (event !== undefined && event.eventType !== EventType.WorkflowExecutionContinuedAsNew) return;
      runId = event?.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId ?? runId;
    }
  }

  /** Updates and queries are refused while a workflow is paused, or its tasks keep timing out. Then undefined. */
  async #onceReady<Reply>(call: Promise<Reply>): Promise<Reply | undefined> {
    try {
      return await call;
    } catch (error) {
      if (codeOf(error) !== status.FAILED_PRECONDITION) throw error;
      await pause(this.calls.clock, NOT_READY_MS);
      return undefined;
    }
  }

  #complain(what: string): void {
    this.ledger.complaints.push(`${this.workflowId}: its ${what}.`);
  }
}
