// Gathers the events that a run needs for a task.
import {
  type HistoryEvent,
  type PollWorkflowTaskQueueResponse as Task,
  WorkflowService,
} from '../../../proto/generated/api.ts';
import type { Channel } from '../../client/channel.ts';
import { upToLastDecision } from '../../core/task-bounds.ts';

const PAGE_DEADLINE_MS = 30_000;

/** The events after `lastEventId`: up to the task's start or, for a query, up to the last thing that the run decided. */
export async function eventsFor(
  channel: Channel,
  namespace: string,
  task: Task,
  lastEventId: number,
): Promise<readonly HistoryEvent[]> {
  const fetchUpTo = async (endEventId: number, firstToken?: Uint8Array): Promise<HistoryEvent[]> => {
    const pages: (readonly HistoryEvent[])[] = [];
    let nextPageToken = firstToken;
    do {
      const request = { namespace, execution: task.workflowExecution, nextPageToken };
      const page = await channel.call(WorkflowService.methods.GetWorkflowExecutionHistory, request, {
        deadlineMs: PAGE_DEADLINE_MS,
      });
      pages.push(page.history?.events ?? []);
      nextPageToken = page.nextPageToken;
    } while (nextPageToken.length > 0 && (pages.at(-1)?.at(-1)?.eventId ?? 0) < endEventId);
    return pages.flat().filter(({ eventId }) => eventId <= endEventId);
  };

  const isQuery = task.query !== undefined;
  let events = task.history?.events ?? [];
  if (task.nextPageToken.length > 0) {
    events = events.concat(await fetchUpTo(isQuery ? Infinity : task.startedEventId, task.nextPageToken));
  }
  // A task from the sticky queue has only recent events. Its own are kept, as the last may not be stored yet.
  const firstEventId = events[0]?.eventId ?? (lastEventId === 0 ? Infinity : 0);
  if (firstEventId > lastEventId + 1) events = (await fetchUpTo(firstEventId - 1)).concat(events);

  const unseen = events.filter(({ eventId }) => eventId > lastEventId);
  if (lastEventId === 0 && unseen[0]?.workflowExecutionStartedEventAttributes === undefined) {
    throw new Error('The server sent a history that does not begin with a WorkflowExecutionStarted event.');
  }
  if (isQuery) return upToLastDecision(unseen);
  if (unseen.at(-1)?.eventId === task.startedEventId) return unseen;
  throw new Error(
    `The server sent a task that starts at event ${task.startedEventId}, but a history that ends elsewhere.`,
  );
}
