// Drives one run through the worker's requests.
import { HistoryEvent, type PollWorkflowTaskQueueResponse as Task } from '../../../../proto/generated/api.ts';
import { EventType } from '../../../../proto/generated/enums.ts';
import { durationToMs } from '../../../../proto/time.ts';
import type { LocalResult } from '../../../core/local-activities.ts';
import type { RunIdentity } from '../../../workflow/runtime/facts.ts';
import type { SandboxHost } from '../../../workflow/runtime/host.ts';
import type { Run } from '../../../workflow/runtime/run.ts';
import type { Decided, Failed, Outcome } from './protocol.ts';
import type { RunGlobals } from './run-globals.ts';
import type { Sandbox } from './sandbox.ts';
import { packReply, unpackUpdate } from './update-messages.ts';

const NO_QUERIES: Task['queries'] = {};
const NO_LOCAL_WORK = { starts: [], cancels: [] };

export class HostedRun {
  readonly run: Run;
  readonly #sandbox: Sandbox;
  #globals: RunGlobals;
  /** Those that came with the current task, and are answered at its end. */
  #queries = NO_QUERIES;

  constructor(sandbox: Sandbox, host: SandboxHost, identity: RunIdentity, firstEvent: HistoryEvent | undefined) {
    // A decoded event points into the bytes of the whole history, which a cached run must not keep.
    const ownCopy = HistoryEvent.decode(new Uint8Array(HistoryEvent.encode(firstEvent ?? {})));
    this.#sandbox = sandbox;
    this.run = new sandbox.runtime.Run(host, identity, ownCopy);
  }

  runTask({ history, messages, queries }: Task): Outcome {
    const events = history?.events ?? [];
    return this.#enter(() => {
      this.#queries = queries;
      this.run.core.catchUp(events);
      this.run.core.beginTask(events.at(-1) as HistoryEvent, messages.map(unpackUpdate));
      return this.#endTaskUnlessWaiting();
    });
  }

  finishLocalActivity(result: LocalResult): Outcome {
    return this.#enter(() => {
      this.run.core.finishLocalActivity(result);
      return this.#endTaskUnlessWaiting();
    });
  }

  pause(): Outcome {
    return this.#enter(() => this.#endTask());
  }

  answerQuery({ history, query }: Task): Outcome {
    return this.#enter(() => {
      this.run.core.catchUp(history?.events ?? []);
      if (query === undefined || this.run.core.lastEventId === 0)
        throw new Error('The workflow has not begun to run yet.');
      return { kind: 'answered', result: this.run.queries.answer('', query) };
    });
  }

  replay({ history }: Task): Outcome {
    const events = history?.events ?? [];
    return this.#enter(() => {
      this.run.core.catchUp(events);
      // An open run whose last task did not complete may be stuck on it, which is what its owner wants to see.
      const lastStart = events.findLastIndex(({ eventType }) => eventType === EventType.WorkflowTaskStarted);
      const isOver = events.slice(lastStart).some(({ eventType }) => ENDS_OF_TASK_OR_RUN.includes(eventType));
      if (lastStart !== -1 && !isOver) this.run.core.beginTask(events[lastStart] as HistoryEvent, []);
      return { kind: 'done' };
    });
  }

  failForRejection(reason: unknown): Outcome {
    return this.#enter(() => {
      throw this.#sandbox.runtime.unhandledRejection(reason);
    });
  }

  #endTaskUnlessWaiting(): Outcome {
    const { core, facts } = this.run;
    if (core.state.isClosed || !core.localActivities.isWaiting) return this.#endTask();
    const taskTimeoutMs = durationToMs(facts.start.workflowTaskTimeout);
    return { kind: 'waiting', localWork: core.localActivities.takeWork(), taskTimeoutMs };
  }

  #endTask(): Decided {
    const { core, queries } = this.run;
    const { commands, updateReplies } = core.endTask();
    const answers = Object.entries(this.#queries).map(([id, query]) => [id, queries.answer(id, query)]);
    this.#queries = NO_QUERIES;
    const decided = {
      kind: 'decided',
      commands,
      messages: updateReplies.map(packReply),
      queryResults: Object.fromEntries(answers),
    } as const;
    if (core.state.isClosed) {
      this.#sandbox.runtime.warnOfLooseEnds(this.run);
      return { ...decided, localWork: NO_LOCAL_WORK, next: 'closed' };
    }
    const next = core.localActivities.isWaiting ? 'localActivities' : 'idle';
    return { ...decided, localWork: core.localActivities.takeWork(), next };
  }

  #enter(work: () => Outcome): Outcome {
    const { runtime, globalObject } = this.#sandbox;
    return runtime.inFrame(this.run.rootFrame, () => {
      globalObject.restore(this.#globals);
      const outcome = this.#orFailure(work);
      return this.#orFailure(() => {
        this.#globals = globalObject.putAway();
        return outcome;
      });
    });
  }

  #orFailure(work: () => Outcome): Outcome | Failed {
    try {
      return work();
    } catch (error) {
      const failure = this.#sandbox.runtime.explainTaskFailure(this.run, error);
      // Microtasks left in the queue would run during the turn of another run.
      this.run.drain();
      return { kind: 'failed', ...failure };
    }
  }
}

const ENDS_OF_TASK_OR_RUN = [
  EventType.WorkflowTaskCompleted,
  EventType.WorkflowExecutionTerminated,
  EventType.WorkflowExecutionTimedOut,
];
