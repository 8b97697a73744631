// The runs that a worker remembers, each brought up to date by the events of its next task.
import { LRUCache } from 'lru-cache';
import { EventType, type HistoryEvent, type PollWorkflowTaskQueueResponse as Task } from '../../proto/generated/api.ts';
import { fromPayloads } from '../workloads/payloads.ts';
import { CALL, type RunCode, type Session, type StickyWorkload } from '../workloads/workload.ts';

interface CachedRun {
  readonly code: RunCode;
  lastEventId: number;
}

export class RunCache {
  readonly #runs: LRUCache<string, CachedRun>;

  constructor(
    private readonly session: Session,
    private readonly workload: StickyWorkload,
    maxRuns: number,
  ) {
    this.#runs = new LRUCache({ max: maxRuns });
  }

  /** Returns the task's run, with every event of the task applied. */
  async advance(task: Task): Promise<RunCode> {
    let events = task.history?.events ?? [];
    if (task.nextPageToken.length > 0) events = events.concat(await this.#readHistory(task, task.nextPageToken));

    // A query on a sticky queue may bring no events at all.
    const firstEventId = events[0]?.eventId;
    let run = firstEventId === 1 ? undefined : this.#runs.get(runIdOf(task));
    if (run === undefined || (firstEventId !== undefined && firstEventId > run.lastEventId + 1)) {
      if (firstEventId !== 1) events = await this.#withEarlierEvents(task, events);
      run = this.#createRun(task, events[0]);
      // A query's history may end between two workflow tasks, or after the run.
      if (task.query === undefined) this.#runs.set(runIdOf(task), run);
    }
    for (const event of events) {
      if (event.eventId <= run.lastEventId) continue;
      noticeLostTask(this.session, task, event);
      run.code.apply(event);
      run.lastEventId = event.eventId;
    }
    return run.code;
  }

  forget(task: Task): void {
    this.#runs.delete(runIdOf(task));
  }

  #createRun(task: Task, started: HistoryEvent | undefined): CachedRun {
    const code = this.workload.createRun({
      workflowId: task.workflowExecution?.workflowId ?? '',
      workflowType: task.workflowType?.name ?? '',
      taskQueue: this.session.taskQueue,
      input: fromPayloads(started?.workflowExecutionStartedEventAttributes?.input) ?? '',
    });
    return { code, lastEventId: 0 };
  }

  /** The task's own events are kept, since those of a task made for an update may not be stored yet. */
  async #withEarlierEvents(task: Task, events: readonly HistoryEvent[]): Promise<HistoryEvent[]> {
    const firstEventId = events[0]?.eventId ?? Number.POSITIVE_INFINITY;
    const stored = await this.#readHistory(task);
    return stored.filter((event) => event.eventId < firstEventId).concat(events);
  }

  async #readHistory(task: Task, firstPageToken?: Uint8Array): Promise<HistoryEvent[]> {
    const { client, namespace } = this.session;
    const events: HistoryEvent[] = [];
    let nextPageToken = firstPageToken;
    do {
      const request = { namespace, execution: task.workflowExecution, nextPageToken };
      const page = await client.GetWorkflowExecutionHistory(request, CALL);
      events.push(...(page.history?.events ?? []));
      nextPageToken = page.nextPageToken;
    } while (nextPageToken.length > 0);
    return events;
  }
}

function runIdOf(task: Task): string {
  return task.workflowExecution?.runId ?? '';
}

/** The workflow recovers, but the figures then include a wait and work that no healthy run has. */
function noticeLostTask({ delayedWorkflows }: Session, task: Task, { eventType, eventId }: HistoryEvent): void {
  if (eventType !== EventType.WorkflowTaskFailed && eventType !== EventType.WorkflowTaskTimedOut) return;
  const workflowId = task.workflowExecution?.workflowId ?? '';
  if (eventType === EventType.WorkflowTaskFailed || delayedWorkflows === undefined) {
    throw new Error(
      `Workflow ${workflowId} has ${EventType[eventType]} as event ${eventId}; see the server's log, or lower --in-flight.`,
    );
  }
  delayedWorkflows.add(workflowId);
}
