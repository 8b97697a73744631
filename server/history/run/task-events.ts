// The Scheduled and Started events of a workflow task. Transient and speculative tasks show them before storing them.
import type { Init } from '../../../proto/codec.ts';
import { EventType, type TaskQueue, TaskQueueKind } from '../../../proto/generated/api.ts';
import { type WorkflowTask, WorkflowTaskKind } from '../../../proto/generated/records.ts';
import { msToDuration, msToTimestamp } from '../../../proto/time.ts';
import { appendEvent, encodeEvent, type NewEvent } from './events.ts';
import type { Run, RunView } from './run.ts';
import { offerTask, WORKFLOW_TASK_ID } from './task-offers.ts';

export function normalQueue(name: string): Init<TaskQueue> {
  return { name, kind: TaskQueueKind.Normal };
}

export function isHeld(task: WorkflowTask | undefined): task is WorkflowTask {
  return task !== undefined && task.startedEventId !== 0;
}

export function scheduledEvent({ info }: RunView, task: WorkflowTask): NewEvent {
  const stickyQueue = { name: task.stickyQueue, kind: TaskQueueKind.Sticky, normalName: info.taskQueue };
  return {
    eventType: EventType.WorkflowTaskScheduled,
    eventTime: msToTimestamp(task.scheduledMs),
    workflowTaskScheduledEventAttributes: {
      taskQueue: task.stickyQueue === '' ? normalQueue(info.taskQueue) : stickyQueue,
      startToCloseTimeout: msToDuration(task.timeoutMs),
      attempt: task.attempt,
    },
  };
}

export function startedEvent(task: WorkflowTask): NewEvent {
  return {
    eventType: EventType.WorkflowTaskStarted,
    eventTime: msToTimestamp(task.startedMs),
    workflowTaskStartedEventAttributes: {
      scheduledEventId: task.scheduledEventId,
      identity: task.identity,
      requestId: task.startId,
      suggestContinueAsNew: task.continueAsNewReasons.length > 0,
      suggestContinueAsNewReasons: task.continueAsNewReasons,
      historySizeBytes: task.historyBytes,
    },
  };
}

/** The events of the run's task that follow the stored history without being part of it. */
export function unstoredTaskEvents(run: RunView): Buffer[] {
  const { task, nextEventId } = run.state;
  if (task === undefined || task.kind === WorkflowTaskKind.Normal || task.scheduledEventId !== nextEventId) return [];
  const events = isHeld(task) ? [scheduledEvent(run, task), startedEvent(task)] : [scheduledEvent(run, task)];
  return events.map((event, index) => encodeEvent(event, nextEventId + index, 0));
}

/** Stores the events of a transient or speculative task, which makes it a normal one. */
export function storeTaskEvents(run: Run): void {
  const { task } = run.state;
  if (task === undefined || task.kind === WorkflowTaskKind.Normal) return;
  appendEvent(run, scheduledEvent(run, task));
  if (isHeld(task)) appendEvent(run, startedEvent(task));
  run.set({ task: { ...task, kind: WorkflowTaskKind.Normal } });
}

/** A speculative task can be discarded only while nothing has happened after it. */
export function keepSpeculativeTask(run: Run): void {
  const { task } = run.state;
  if (task?.kind !== WorkflowTaskKind.Speculative) return;
  storeTaskEvents(run);
  if (task.startedEventId !== 0 || task.stickyQueue !== '') return;
  // So far it was offered in memory only, with a timeout in place of a backlog row.
  run.set({ task: { ...task, kind: WorkflowTaskKind.Normal, startByMs: 0 } });
  offerTask(run, WORKFLOW_TASK_ID);
}
