// Makes calls as an SDK does: with a deadline, and again after the errors that SDKs retry.
import { status } from '@grpc/grpc-js';
import type { WorkflowClient } from '../../../bench/cluster/spread-client.ts';
import type { Init } from '../../../proto/codec.ts';
import type { HistoryEvent, WorkflowExecution, WorkflowService } from '../../../proto/generated/api.ts';
import type { Clock } from '../../../server/common/clock.ts';
import { pause } from '../../../server/common/waiting.ts';

const RETRIED = [status.UNAVAILABLE, status.RESOURCE_EXHAUSTED, status.DEADLINE_EXCEEDED];
const FIRST_RETRY_MS = 20;
const LONGEST_RETRY_MS = 500;

export const NAMESPACE = 'default';
export const QUEUE = 'accounts';

export class Stopped extends Error {}

export function codeOf(error: unknown): status | undefined {
  return (error as { code?: status }).code;
}

export class Calls {
  readonly #inFlight = new Set<AbortController>();
  #isStopped = false;

  constructor(
    private readonly client: WorkflowClient,
    readonly clock: Clock,
    private readonly deadlineMs: number,
  ) {}

  async call<Name extends keyof WorkflowService>(
    name: Name,
    fields: Init<WorkflowService[Name]['request']>,
  ): Promise<WorkflowService[Name]['response']> {
    for (let delayMs = FIRST_RETRY_MS; ; delayMs = Math.min(2 * delayMs, LONGEST_RETRY_MS)) {
      if (this.#isStopped) throw new Stopped();
      const attempt = new AbortController();
      const cancelTimer = this.clock.after(this.deadlineMs, () => attempt.abort());
      this.#inFlight.add(attempt);
      try {
        const request = { namespace: NAMESPACE, ...fields } as never;
        return (await this.client[name](request, { deadlineMs: this.deadlineMs, signal: attempt.signal })) as never;
      } catch (error) {
        if (!attempt.signal.aborted && !RETRIED.includes(codeOf(error) as status)) throw error;
      } finally {
        cancelTimer();
        this.#inFlight.delete(attempt);
      }
      await pause(this.clock, delayMs);
    }
  }

  async history(execution: Partial<WorkflowExecution>): Promise<HistoryEvent[]> {
    const events: HistoryEvent[] = [];
    let nextPageToken: Uint8Array | undefined;
    do {
      const page = await this.call('GetWorkflowExecutionHistory', { execution, nextPageToken });
      events.push(...(page.history?.events ?? []));
      nextPageToken = page.nextPageToken;
    } while (nextPageToken.length > 0);
    return events;
  }

  stop(): void {
    this.#isStopped = true;
    for (const attempt of this.#inFlight) attempt.abort();
  }
}
