// A worker that keeps its runs in memory, as the SDKs' do, and so is sent only the events that it has not seen.
import { status } from '@grpc/grpc-js';
import type { Init } from '../../proto/codec.ts';
import { type HistoryEvent, type TaskQueue, TaskQueueKind } from '../../proto/generated/api.ts';
import { CallError } from '../lean-client.ts';
import { CALL, IDENTITY, LONG_POLL, type Session } from '../workloads/workload.ts';
import type { Commands } from './commands.ts';
import { answerActivityTask, eventsOfTask, repeatForever } from './tasks.ts';

/** A run's code. All that it knows comes from events, so that it can be made again from the whole history. */
export interface Program {
  apply(event: HistoryEvent): void;
  decide(): Commands;
}

interface CachedRun {
  readonly program: Program;
  lastEventId: number;
}

export class StickyWorker {
  /** Tasks that brought the whole history of a run that was cached. */
  replays = 0;
  readonly #session: Session;
  readonly #newProgram: (workflowId: string) => Program;
  readonly #stickyQueue: Init<TaskQueue>;
  readonly #runs = new Map<string, CachedRun>();

  constructor(session: Session, newProgram: (workflowId: string) => Program) {
    const { taskQueue } = session;
    this.#session = session;
    this.#newProgram = newProgram;
    this.#stickyQueue = { name: `${taskQueue}-sticky`, kind: TaskQueueKind.Sticky, normalName: taskQueue };
  }

  /** Keeps `pollers` polls going on each of the normal, the sticky and the activity queue. */
  run(pollers: number, signal: AbortSignal): Promise<never> {
    const normalQueue = { name: this.#session.taskQueue, kind: TaskQueueKind.Normal };
    return Promise.race([
      repeatForever(pollers, () => this.#answer(normalQueue, signal)),
      repeatForever(pollers, () => this.#answer(this.#stickyQueue, signal)),
      repeatForever(pollers, async () => {
        await answerActivityTask(this.#session, signal);
      }),
    ]);
  }

  async #answer(taskQueue: Init<TaskQueue>, signal: AbortSignal): Promise<void> {
    const { client, namespace } = this.#session;
    const caller = { namespace, identity: IDENTITY };
    const task = await client.PollWorkflowTaskQueue({ ...caller, taskQueue }, { ...LONG_POLL, signal });
    const { taskToken, workflowExecution } = task;
    if (taskToken.length === 0) return;
    const program = this.#catchUp(workflowExecution?.workflowId ?? '', await eventsOfTask(this.#session, task));
    const commands = program.decide();
    const stickyAttributes = { workerTaskQueue: this.#stickyQueue, scheduleToStartTimeout: { seconds: 10 } };
    try {
      await client.RespondWorkflowTaskCompleted({ ...caller, taskToken, commands, stickyAttributes }, CALL);
    } catch (error) {
      // The server takes a task back when too many events wait for it. The next one counts as a replay.
      if (!(error instanceof CallError && error.code === status.NOT_FOUND)) throw error;
    }
  }

  #catchUp(workflowId: string, events: readonly HistoryEvent[]): Program {
    let run = this.#runs.get(workflowId);
    if (run === undefined || events[0]?.eventId === 1) {
      if (run !== undefined) this.replays++;
      run = { program: this.#newProgram(workflowId), lastEventId: 0 };
      this.#runs.set(workflowId, run);
    }
    for (const event of events) {
      if (event.eventId !== run.lastEventId + 1) {
        throw new Error(`Workflow ${workflowId} was sent event ${event.eventId} after event ${run.lastEventId}.`);
      }
      run.program.apply(event);
      run.lastEventId = event.eventId;
    }
    return run.program;
  }
}
