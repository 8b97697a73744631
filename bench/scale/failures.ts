// Counts failed calls, for load that must go on despite them.
import { setTimeout as sleep } from 'node:timers/promises';
import type { CallOptions } from '../../proto/client.ts';
import type { Session } from '../workloads/workload.ts';

const RETRY_POLL_MS = 100;
const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

/** Counts errors by their message, without the ids and numbers in it. */
export class Failures {
  readonly byKind: Record<string, number> = {};

  add({ message }: Error): void {
    const kind = message.replace(UUID, 'ID').replace(/\d+/g, 'N');
    this.byKind[kind] = (this.byKind[kind] ?? 0) + 1;
  }
}

/** For workers that must go on after a failed call, as real ones do. The failures are counted against the server. */
export function forgiving(client: Session['client'], failures: Failures): Session['client'] {
  type Call<Request, Reply> = (request: Request, options?: CallOptions) => Promise<Reply>;

  function pollAgain<Request, Reply>(poll: Call<Request, Reply>): Call<Request, Reply> {
    return async (request, options) => {
      while (true) {
        try {
          return await poll(request, options);
        } catch (error) {
          options?.signal?.throwIfAborted();
          failures.add(error as Error);
          await sleep(RETRY_POLL_MS);
        }
      }
    };
  }

  /** The workers do not read the reply to a response. */
  function dropTask<Request, Reply>(respond: Call<Request, Reply>): Call<Request, Reply> {
    return (request, options) =>
      respond(request, options).catch((error: Error) => {
        failures.add(error);
        return {} as Reply;
      });
  }

  return {
    ...client,
    PollWorkflowTaskQueue: pollAgain(client.PollWorkflowTaskQueue),
    PollActivityTaskQueue: pollAgain(client.PollActivityTaskQueue),
    RespondWorkflowTaskCompleted: dropTask(client.RespondWorkflowTaskCompleted),
    RespondActivityTaskCompleted: dropTask(client.RespondActivityTaskCompleted),
  };
}
