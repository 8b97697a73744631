// A worker on the raw protocol. It has a sticky queue but no cache, so it reads back whatever a task leaves out.
import { status } from '@grpc/grpc-js';
import { answerQuery, answerTask } from '../../../bench/sticky/answers.ts';
import { toPayloads } from '../../../bench/workloads/payloads.ts';
import { type PollWorkflowTaskQueueResponse, QueryResultType, TaskQueueKind } from '../../../proto/generated/api.ts';
import { type Calls, codeOf, QUEUE, Stopped } from './calls.ts';
import type { WorkerLedger } from './ledger.ts';
import { AccountCode } from './workflow-code.ts';

/** Awaited between taking a task and answering it. Resolves to false if the worker is to drop the task. */
export type Dawdle = () => Promise<boolean>;

export class Worker {
  readonly #sticky;

  constructor(
    private readonly identity: string,
    private readonly calls: Calls,
    private readonly ledger: WorkerLedger,
    private readonly dawdle: Dawdle,
  ) {
    this.#sticky = { name: `sticky-${identity}`, kind: TaskQueueKind.Sticky, normalName: QUEUE };
  }

  /** Resolves once its calls have been stopped. */
  async run(pollers: number): Promise<void> {
    const steps = [
      () => this.#takeWorkflowTask({ name: QUEUE }),
      () => this.#takeWorkflowTask(this.#sticky),
      () => this.#takeActivity(),
    ];
    await Promise.all(steps.flatMap((step) => Array.from({ length: pollers }, () => this.#repeat(step))));
  }

  async #repeat(step: () => Promise<void>): Promise<void> {
    for (;;) {
      try {
        await step();
      } catch (error) {
        if (error instanceof Stopped) return;
        // The task had timed out, or had been overtaken by a signal.
        const isRoutine = codeOf(error) === status.NOT_FOUND || /UnhandledCommand/.test(String(error));
        if (!isRoutine) this.ledger.complain(`A worker's call failed: ${(error as Error).stack}`);
      }
    }
  }

  async #takeWorkflowTask(taskQueue: { name: string }): Promise<void> {
    const { calls, identity } = this;
    const task = await calls.call('PollWorkflowTaskQueue', { taskQueue, identity });
    const { taskToken } = task;
    if (taskToken.length === 0 || !(await this.dawdle())) return;
    const code = await this.#replay(task);
    if (task.query !== undefined) {
      const answer = { completedType: QueryResultType.Answered, queryResult: answerQuery(code) };
      await calls.call('RespondQueryTaskCompleted', { taskToken, ...answer });
      return;
    }
    const stickyAttributes = { workerTaskQueue: this.#sticky, scheduleToStartTimeout: { seconds: 1 } };
    await calls.call('RespondWorkflowTaskCompleted', {
      taskToken,
      identity,
      stickyAttributes,
      ...answerTask(code, task),
    });
  }

  async #replay({ workflowExecution, history }: PollWorkflowTaskQueueResponse): Promise<AccountCode> {
    const sent = history?.events ?? [];
    const firstId = sent[0]?.eventId ?? Number.POSITIVE_INFINITY;
    const earlier = firstId === 1 ? [] : await this.calls.history(workflowExecution ?? {});
    const code = new AccountCode(workflowExecution?.workflowId ?? '');
    for (const event of [...earlier.filter(({ eventId }) => eventId < firstId), ...sent]) code.apply(event);
    return code;
  }

  async #takeActivity(): Promise<void> {
    const { calls, identity, ledger } = this;
    const task = await calls.call('PollActivityTaskQueue', { taskQueue: { name: QUEUE }, identity });
    const { taskToken, attempt, workflowExecution } = task;
    if (taskToken.length === 0) return;
    const run = ledger.beginActivity(workflowExecution?.runId ?? '', attempt);
    if (!(await this.dawdle())) return;
    await calls.call('RespondActivityTaskCompleted', { taskToken, identity, result: toPayloads(run.result) });
    ledger.acknowledge(run);
  }
}
