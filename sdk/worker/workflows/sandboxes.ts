// The threads of a worker. Normally there is one. A workflow type that has once run away gets a second, shared with
// other such types, so that its retries cost the rest neither their time nor their cached runs.
import { toMs } from '../../common/duration.ts';
import type { Logger } from '../../common/logger.ts';
import type { Sinks } from '../../workflow/sinks.ts';
import type { InjectedSinks } from './code-options.ts';
import { deliverOutputs, sinkTableOf } from './output-delivery.ts';
import type { Outcome, Request, SandboxSettings } from './thread/protocol.ts';
import { type CodeSource, loadWorkflowCode } from './workflow-code.ts';
import { RunawayCodeError, ThreadLostError, WorkflowThread } from './workflow-thread.ts';

const DEFAULT_TIMEOUT_MS = 5000;

/** One copy of a run, in one thread. */
export interface RunSeat {
  readonly thread: WorkflowThread;
  readonly run: number;
  readonly workflowType: string;
}

export class Sandboxes {
  readonly #threads: { usual?: WorkflowThread; suspect?: WorkflowThread };
  readonly #suspectTypes = new Set<string>();
  #lastRun = 0;
  #isClosed = false;

  static async create(source: CodeSource, logger: Logger): Promise<Sandboxes> {
    const timeoutMs = timeoutOf(source);
    const sinks = source.sinks ?? {};
    const sinkTable = sinkTableOf(sinks);
    // The thread starts up while the code is bundled.
    const thread = new WorkflowThread(timeoutMs);
    try {
      const code = await loadWorkflowCode(source);
      const settings = { code, sinks: sinkTable, failureErrorNames: source.workflowFailureErrorTypes ?? {} };
      await thread.ask({ kind: 'load', settings });
      return new Sandboxes(thread, { settings, timeoutMs, sinks, logger });
    } catch (error) {
      await thread.close();
      throw error;
    }
  }

  private constructor(
    first: WorkflowThread,
    private readonly setup: {
      readonly settings: SandboxSettings;
      readonly timeoutMs: number | undefined;
      readonly sinks: InjectedSinks<Sinks>;
      readonly logger: Logger;
    },
  ) {
    this.#threads = { usual: first };
  }

  seat(workflowType: string): RunSeat {
    if (this.#isClosed) throw new ThreadLostError('The worker has stopped.');
    const kind = this.#suspectTypes.has(workflowType) ? 'suspect' : 'usual';
    const current = this.#threads[kind];
    const thread = current?.isAlive ? current : this.#startThread();
    this.#threads[kind] = thread;
    return { thread, run: ++this.#lastRun, workflowType };
  }

  async ask({ thread, workflowType }: RunSeat, request: Request): Promise<Outcome> {
    try {
      const { outcome, outputs } = await thread.ask(request);
      if (outputs.length > 0) await deliverOutputs(outputs, this.setup.sinks, this.setup.logger);
      return outcome;
    } catch (error) {
      if (error instanceof RunawayCodeError) this.#suspectTypes.add(workflowType);
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(Object.values(this.#threads).map((thread) => thread.close()));
  }

  #startThread(): WorkflowThread {
    const thread = new WorkflowThread(this.setup.timeoutMs);
    // If this fails, so do the requests behind it, which report it.
    thread.ask({ kind: 'load', settings: this.setup.settings }).catch(() => {});
    return thread;
  }
}

function timeoutOf({ debugMode, isolateExecutionTimeout = DEFAULT_TIMEOUT_MS }: CodeSource): number | undefined {
  const timeoutMs = toMs(isolateExecutionTimeout, 'isolateExecutionTimeout');
  if (timeoutMs <= 0) throw new TypeError(`isolateExecutionTimeout is ${timeoutMs} ms, but must be above 0.`);
  return debugMode || timeoutMs >= 2 ** 31 ? undefined : timeoutMs;
}
