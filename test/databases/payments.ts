// A load of small workflows that remembers all that the server acknowledged or handed out, to check it afterwards.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ServiceError, status } from '@grpc/grpc-js';
import { expect, onTestFinished } from 'vitest';
import { EventType, type HistoryEvent } from '../../proto/generated/api.ts';
import { activity, bytes, finish, namespace, range, signalNames, type TestServer } from '../support/server.ts';

const CUSTOMERS = 16;
const POLLERS = 8;
/** The most that are open at once, give or take. A longer backlog would only lengthen the test. */
const OPEN_PAYMENTS = 40;
const PROGRESS = 8;
const SIGNALS = ['authorised', 'captured', 'settled'];
const STEPS = ['charge', 'ship'];
const RETRY_MS = 25;
/** Short, so that a task which a fault has cut off is soon given out again. */
const TASK_TIMEOUT = { seconds: 1 };
const STEP_OPTIONS = {
  startToCloseTimeout: TASK_TIMEOUT,
  retryPolicy: { initialInterval: { nanos: 50_000_000 }, backoffCoefficient: 1 },
};

interface Payment {
  runId?: string;
  /** Events that a worker was shown. */
  readonly seenEvents: HistoryEvent[];
  /** The Started events of workflow tasks whose completion was acknowledged. */
  readonly decidedTasks: number[];
  /** Activity results that were acknowledged. Each attempt has its own. */
  readonly results: string[];
}

export class PaymentLoad {
  /** How many calls were answered with UNAVAILABLE. */
  retries = 0;
  readonly #nodes: readonly TestServer[];
  readonly #payments = new Map<string, Payment>();
  readonly #surprises: unknown[] = [];
  readonly #customers: Promise<void>[];
  #calls = 0;
  #finished = 0;
  #takesOrders = true;
  #isOver = false;

  constructor(nodes: readonly TestServer[]) {
    this.#nodes = nodes;
    onTestFinished(() => {
      [this.#takesOrders, this.#isOver] = [false, true];
    });
    const isOn = (): boolean => !this.#isOver;
    for (const _poller of range(POLLERS)) {
      void this.#repeat(isOn, () => this.#decide());
      void this.#repeat(isOn, () => this.#act());
    }
    const takesOrders = (): boolean => this.#takesOrders;
    this.#customers = range(CUSTOMERS).map(() => this.#repeat(takesOrders, () => this.#pay()));
  }

  /** Resolves once some more workflows have finished. */
  async progress(): Promise<void> {
    const goal = this.#finished + PROGRESS;
    await expect.poll(() => this.#finished >= goal || this.#surprises.length > 0).toBe(true);
    expect(this.#surprises).toEqual([]);
  }

  /** Waits for every workflow to finish, and holds its history against what callers were told. */
  async verify(): Promise<void> {
    this.#takesOrders = false;
    await Promise.all(this.#customers);
    expect(this.#surprises).toEqual([]);
    const checks = [...this.#payments].map(async ([workflowId, payment]) => {
      const read = (): Promise<HistoryEvent[]> => this.#call((node) => node.history(workflowId, payment.runId));
      await expect.poll(async () => (await read()).at(-1)?.eventType).toBe(EventType.WorkflowExecutionCompleted);
      checkHistory(await read(), payment);
    });
    await Promise.all(checks);
    const { count } = await this.#call((node) =>
      node.client.CountWorkflowExecutions({ namespace, query: "TaskQueue = 'orders'" }),
    );
    expect(count).toBe(this.#payments.size);
    expect(this.#surprises).toEqual([]);
  }

  async #repeat(isOn: () => boolean, work: () => Promise<void>): Promise<void> {
    try {
      while (isOn()) await work();
    } catch (error) {
      this.#surprises.push(error);
    }
  }

  /** Goes round the nodes, and like an SDK sends the same request again after UNAVAILABLE. */
  async #call<Reply>(send: (node: TestServer) => Promise<Reply>): Promise<Reply> {
    while (true) {
      try {
        return await send(this.#nodes[this.#calls++ % this.#nodes.length] as TestServer);
      } catch (error) {
        if (this.#isOver || (error as ServiceError).code !== status.UNAVAILABLE) throw error;
        this.retries++;
        await sleep(RETRY_MS);
      }
    }
  }

  /** Resolves to false if the task has timed out, or an earlier try has completed it. */
  async #answer(send: (node: TestServer) => Promise<unknown>): Promise<boolean> {
    try {
      await this.#call(send);
      return true;
    } catch (error) {
      if ((error as ServiceError).code !== status.NOT_FOUND) throw error;
      return false;
    }
  }

  async #pay(): Promise<void> {
    if (this.#payments.size - this.#finished >= OPEN_PAYMENTS) return await sleep(RETRY_MS);
    const workflowId = `payment-${this.#payments.size}`;
    const payment: Payment = { seenEvents: [], decidedTasks: [], results: [] };
    this.#payments.set(workflowId, payment);
    const fields = { requestId: workflowId, workflowTaskTimeout: TASK_TIMEOUT };
    payment.runId = (await this.#call((node) => node.start(workflowId, fields))).runId;
    for (const name of SIGNALS) await this.#call((node) => node.signal(workflowId, name, `${workflowId} ${name}`));
  }

  async #decide(): Promise<void> {
    const task = await this.#call((node) => node.pollWorkflowTask());
    const payment = this.#payments.get(task.workflowExecution?.workflowId ?? '');
    if (payment === undefined) return;
    const events = task.history?.events ?? [];
    // A retried task's own two events are transient, and enter history only if it completes.
    payment.seenEvents.push(...(task.attempt > 1 ? events.slice(0, -2) : events));
    const scheduled = scheduledSteps(events).length;
    const isIdle = stepResults(events).length === scheduled;
    const step = isIdle ? STEPS[scheduled] : undefined;
    const isDone = isIdle && step === undefined && signalNames(events).length >= SIGNALS.length;
    const commands = [...(step ? [activity(step, STEP_OPTIONS)] : []), ...(isDone ? [finish] : [])];
    if (await this.#answer((node) => node.complete(task, ...commands))) payment.decidedTasks.push(task.startedEventId);
    if (isDone) this.#finished++;
  }

  async #act(): Promise<void> {
    const { taskToken, workflowExecution } = await this.#call((node) => node.pollActivityTask());
    const payment = this.#payments.get(workflowExecution?.workflowId ?? '');
    if (payment === undefined) return;
    const result = randomUUID();
    const request = { namespace, taskToken, result: bytes(result) };
    if (await this.#answer((node) => node.client.RespondActivityTaskCompleted(request))) payment.results.push(result);
  }
}

function checkHistory(events: readonly HistoryEvent[], { seenEvents, decidedTasks, results }: Payment): void {
  expect(events.map((event) => event.eventId)).toEqual(range(events.length).map((index) => index + 1));
  expect(signalNames(events)).toEqual(SIGNALS);
  expect(scheduledSteps(events)).toEqual(STEPS);
  expect(stepResults(events)).toHaveLength(STEPS.length);
  expect(stepResults(events)).toEqual(expect.arrayContaining(results));
  const completed = events.flatMap((event) => event.workflowTaskCompletedEventAttributes?.startedEventId ?? []);
  expect(completed).toEqual(expect.arrayContaining(decidedTasks));
  expect(seenEvents.map(({ eventId }) => JSON.stringify(events[eventId - 1]))).toEqual(
    seenEvents.map((event) => JSON.stringify(event)),
  );
}

function scheduledSteps(events: readonly HistoryEvent[]): string[] {
  return events.flatMap((event) => event.activityTaskScheduledEventAttributes?.activityId ?? []);
}

function stepResults(events: readonly HistoryEvent[]): string[] {
  const payloads = events.flatMap((event) => event.activityTaskCompletedEventAttributes?.result?.payloads ?? []);
  return payloads.map(({ data }) => Buffer.from(data).toString());
}
