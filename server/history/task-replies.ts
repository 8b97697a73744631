// Builds what workers are sent.
import type { Init } from '../../proto/codec.ts';
import type {
  PollActivityTaskQueueResponse,
  PollWorkflowTaskQueueResponse,
  WorkflowQuery,
} from '../../proto/generated/api.ts';
import { HistoryPageToken, type RunInfo, TaskToken } from '../../proto/generated/records.ts';
import { encodedHistory } from '../../proto/history.ts';
import { msToDuration, msToTimestamp } from '../../proto/time.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import type { EventReader } from './event-reader.ts';
import type { StartedActivity } from './run/activities.ts';
import type { RunView } from './run/run.ts';
import { normalQueue } from './run/task-events.ts';
import type { StartedWorkflowTask } from './run/workflow-task.ts';
import type { WorkflowRef } from './workflow-ref.ts';

type WorkflowTaskReply = Init<PollWorkflowTaskQueueResponse>;

interface HistorySpan {
  readonly firstEventId: number;
  readonly endEventId: number;
  readonly unstoredEvents: readonly Uint8Array[];
}

export class TaskReplies {
  readonly #events: EventReader;
  readonly #namespaces: Pick<NamespaceRegistry, 'byId'>;

  constructor(events: EventReader, namespaces: Pick<NamespaceRegistry, 'byId'>) {
    this.#events = events;
    this.#namespaces = namespaces;
  }

  async workflowTask(ref: WorkflowRef, started: StartedWorkflowTask): Promise<WorkflowTaskReply> {
    const { info, task, previousStartedEventId, messages, queries } = started;
    return Object.assign(await this.#withHistory(ref, info, task.startId, started), {
      previousStartedEventId,
      startedEventId: task.startedEventId,
      attempt: task.attempt,
      scheduledTime: msToTimestamp(task.scheduledMs),
      startedTime: msToTimestamp(task.startedMs),
      messages,
      queries,
    });
  }

  /** A worker on the sticky queue has the run in memory, and is sent no history. */
  async queryTask(
    ref: WorkflowRef,
    { info, state }: RunView,
    task: { id: string; query: WorkflowQuery; sticky: boolean },
  ): Promise<WorkflowTaskReply> {
    const span = { firstEventId: 1, endEventId: task.sticky ? 1 : state.nextEventId, unstoredEvents: [] };
    return Object.assign(await this.#withHistory(ref, info, task.id, span), {
      previousStartedEventId: state.lastStartedEventId,
      attempt: 1,
      query: task.query,
    });
  }

  async activityTask(ref: WorkflowRef, started: StartedActivity): Promise<Init<PollActivityTaskQueueResponse>> {
    const { namespaceId, workflowId, key } = ref;
    const { info, activity, priority } = started;
    const { runId } = info;
    const { id, startId, activityId, attempt, heartbeatDetails, retryPolicy } = activity;
    const scheduled = (await this.#events.readEvent({ key, runId }, id)).activityTaskScheduledEventAttributes;
    return {
      taskToken: TaskToken.encode({ namespaceId, workflowId, runId, activityEventId: id, startId }),
      workflowNamespace: (await this.#namespaces.byId(namespaceId)).name,
      workflowType: { name: info.workflowType },
      workflowExecution: { workflowId, runId },
      activityType: { name: activity.activityType },
      activityId,
      header: scheduled?.header,
      input: scheduled?.input,
      heartbeatDetails,
      scheduledTime: msToTimestamp(activity.firstScheduledMs),
      currentAttemptScheduledTime: msToTimestamp(activity.dueMs),
      startedTime: msToTimestamp(activity.startedMs),
      attempt,
      scheduleToCloseTimeout: msToDuration(activity.scheduleToCloseMs),
      startToCloseTimeout: msToDuration(activity.startToCloseMs),
      heartbeatTimeout: msToDuration(activity.heartbeatTimeoutMs),
      retryPolicy,
      priority,
    };
  }

  async #withHistory(ref: WorkflowRef, info: RunInfo, startId: string, span: HistorySpan): Promise<WorkflowTaskReply> {
    const { namespaceId, workflowId, key } = ref;
    const { runId } = info;
    const { firstEventId, endEventId, unstoredEvents } = span;
    const events = await this.#events.readPage({ key, runId }, firstEventId, endEventId);
    const nextEventId = firstEventId + events.length;
    const hasMore = nextEventId < endEventId;
    return {
      taskToken: TaskToken.encode({ namespaceId, workflowId, runId, startId }),
      workflowExecution: { workflowId, runId },
      workflowType: { name: info.workflowType },
      workflowExecutionTaskQueue: normalQueue(info.taskQueue),
      history: encodedHistory(hasMore ? events : [...events, ...unstoredEvents]),
      nextPageToken: hasMore ? HistoryPageToken.encode({ runId, nextEventId, endEventId, unstoredEvents }) : undefined,
    };
  }
}
