import { Failure } from '../../../proto/generated/api.ts';
import type { LocalResult, LocalStart, LocalWork } from '../../core/local-activities.ts';
import type { LocalActivities, LocalActivityRequest } from './ports.ts';

type Owner = Pick<LocalActivityRequest, 'workflowId' | 'runId' | 'workflowType'>;

const EMPTY_MARKER_BYTES = 400;

/** Roughly what the result adds to the reply to its task. */
export function markerBytesOf({ outcome }: LocalResult): number {
  const content = outcome.kind === 'completed' ? outcome.result.data : Failure.encode(outcome.failure);
  return EMPTY_MARKER_BYTES + (content?.length ?? 0);
}

/** The local activities that one run has going in this worker, and the results that it has yet to be given. */
export class LocalBatch {
  readonly #running = new Map<number, AbortController>();
  readonly #results: LocalResult[] = [];
  #wake: (() => void) | undefined;

  constructor(
    private readonly runner: LocalActivities,
    private readonly owner: Owner,
  ) {}

  apply({ starts, cancels }: LocalWork): void {
    const unknown = starts.find(({ activityType }) => !this.runner.has(activityType));
    if (unknown !== undefined) {
      throw new ReferenceError(
        `This worker has no activity "${unknown.activityType}" to run as a local activity. Add it to the worker's activities.`,
      );
    }
    for (const start of starts) void this.#run(start);
    for (const seq of cancels) this.#running.get(seq)?.abort();
  }

  /** Resolves to nothing if no result comes in time. Time that is up comes first, or a quick loop would never pause. */
  async nextResult(withinMs: number): Promise<LocalResult | undefined> {
    if (withinMs <= 0) return undefined;
    if (this.#results.length === 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        timer = setTimeout(resolve, withinMs);
      });
      clearTimeout(timer);
    }
    return this.#results.shift();
  }

  cancelAll(): void {
    for (const cancel of this.#running.values()) cancel.abort();
  }

  async #run({ seq, firstScheduledAtMs = Date.now(), ...request }: LocalStart): Promise<void> {
    const cancel = new AbortController();
    const startedAtMs = Date.now();
    this.#running.set(seq, cancel);
    const outcome = await this.runner.run({ ...request, ...this.owner, firstScheduledAtMs }, cancel.signal);
    this.#running.delete(seq);
    this.#results.push({ seq, outcome, firstScheduledAtMs, elapsedMs: Date.now() - startedAtMs });
    this.#wake?.();
  }
}
