// Steady load for a cluster under faults, real or simulated: customers and workers, and a ledger of what they saw.
import type { WorkflowClient } from '../../../bench/cluster/spread-client.ts';
import { type Clock, systemClock } from '../../../server/common/clock.ts';
import { pause } from '../../../server/common/waiting.ts';
import { Calls, Stopped } from './calls.ts';
import { Customer } from './customer.ts';
import { Ledger } from './ledger.ts';
import { runSchedule } from './schedule.ts';
import { type Dawdle, Worker } from './worker.ts';

export interface TrafficOptions {
  readonly client: WorkflowClient;
  readonly customers: number;
  readonly workers?: number;
  readonly pollers?: number;
  /** Between one workflow of a customer and the next. */
  readonly pauseMs?: number;
  readonly deadlineMs?: number;
  readonly clock?: Clock;
  readonly dawdle?: Dawdle;
  /** Begins each workflow id. */
  readonly prefix?: string;
}

export class Traffic {
  readonly ledger = new Ledger();
  readonly calls: Calls;
  readonly #customers: Promise<unknown>;
  readonly #workers: Promise<unknown>;
  #isOpen = true;

  constructor(options: TrafficOptions) {
    const { client, customers, workers = 2, pollers = 2, deadlineMs = 4000, clock = systemClock } = options;
    const { dawdle = async () => true, prefix = 'account' } = options;
    this.calls = new Calls(client, clock, deadlineMs);
    const work = (index: number) =>
      new Worker(`${prefix}-worker-${index}`, this.calls, this.ledger, dawdle).run(pollers);
    this.#workers = Promise.all(Array.from({ length: workers }, (_unused, index) => work(index)));
    this.#customers = Promise.all([
      this.#unlessStopped(`${prefix}-schedule`, (id) => runSchedule(id, this.calls, this.ledger)),
      ...Array.from({ length: customers }, () => this.#serveCustomers(prefix, options.pauseMs ?? 0)),
    ]);
  }

  /** Starts no more workflows, and resolves when all have finished. */
  async drain(): Promise<void> {
    this.#isOpen = false;
    await this.#customers;
  }

  async stop(): Promise<void> {
    this.#isOpen = false;
    this.calls.stop();
    await Promise.all([this.#customers, this.#workers]);
  }

  async #serveCustomers(prefix: string, pauseMs: number): Promise<void> {
    const { ledger, calls } = this;
    const serve = (workflowId: string) => new Customer(workflowId, calls, ledger).run();
    while (this.#isOpen && (await this.#unlessStopped(`${prefix}-${ledger.accounts.size}`, serve))) {
      await pause(calls.clock, pauseMs);
    }
  }

  /** Resolves to whether the work was done. */
  async #unlessStopped(id: string, work: (id: string) => Promise<void>): Promise<boolean> {
    try {
      await work(id);
      return true;
    } catch (error) {
      if (!(error instanceof Stopped)) this.ledger.complaints.push(`${id}: a call failed with ${error}`);
      return false;
    }
  }
}
