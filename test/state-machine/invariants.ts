import assert from 'node:assert/strict';
import { EventType, type HistoryEvent, WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import {
  ActivityStage,
  Properties,
  Receipt,
  RunInfo,
  RunState,
  WorkflowTaskKind,
} from '../../proto/generated/records.ts';
import { bufferedEvents, resultOf } from '../../server/history/run/buffer.ts';
import type { ItemSet } from '../../server/history/run/item-set.ts';
import type { Run } from '../../server/history/run/run.ts';
import { findWaitingTask, WORKFLOW_TASK_ID } from '../../server/history/run/task-offers.ts';
import { nextWakeMs } from '../../server/history/run/wake.ts';
import type { Workflow } from '../../server/history/run/workflow.ts';
import { checkPauses } from '../reliability/pause-checks.ts';
import type { Cell, World } from './world.ts';

const CLOSING = new Set([
  EventType.WorkflowExecutionCompleted,
  EventType.WorkflowExecutionFailed,
  EventType.WorkflowExecutionTimedOut,
  EventType.WorkflowExecutionCanceled,
  EventType.WorkflowExecutionTerminated,
  EventType.WorkflowExecutionContinuedAsNew,
]);

const OPENING = new Set([
  EventType.TimerStarted,
  EventType.ActivityTaskScheduled,
  EventType.StartChildWorkflowExecutionInitiated,
  EventType.SignalExternalWorkflowExecutionInitiated,
  EventType.RequestCancelExternalWorkflowExecutionInitiated,
]);

/** The id of the opening event that this one resolves. */
function resolves(event: HistoryEvent): number | undefined {
  const answer =
    event.startChildWorkflowExecutionFailedEventAttributes ??
    event.externalWorkflowExecutionSignaledEventAttributes ??
    event.signalExternalWorkflowExecutionFailedEventAttributes ??
    event.externalWorkflowExecutionCancelRequestedEventAttributes ??
    event.requestCancelExternalWorkflowExecutionFailedEventAttributes;
  const timer = event.timerFiredEventAttributes ?? event.timerCanceledEventAttributes;
  return answer?.initiatedEventId ?? timer?.startedEventId ?? resultOf(event)?.openingEventId;
}

/** Checks that nothing is resolved twice, and returns what is still open. */
function unresolved(events: readonly HistoryEvent[]): number[] {
  const open = new Set<number>();
  for (const event of events) {
    if (OPENING.has(event.eventType)) open.add(event.eventId);
    const id = resolves(event);
    if (id !== undefined) assert.ok(open.delete(id), `${EventType[event.eventType]} resolves ${id}, which is not open`);
  }
  return [...open];
}

export function checkHistory(events: readonly HistoryEvent[], status: WorkflowExecutionStatus | undefined): void {
  assert.deepEqual(
    events.map((event) => event.eventId),
    events.map((_event, index) => index + 1),
  );
  const closings = events.filter((event) => CLOSING.has(event.eventType)).map((event) => event.eventId);
  assert.deepEqual(closings, status === WorkflowExecutionStatus.Running ? [] : [events.length]);
  unresolved(events);
  assert.deepEqual([...checkPauses(events)], []);

  const completedUpdates = events.flatMap(
    (event) => event.workflowExecutionUpdateCompletedEventAttributes?.meta?.updateId ?? [],
  );
  assert.equal(new Set(completedUpdates).size, completedUpdates.length, 'an update completed twice');
  for (const event of events) {
    const { startedEventId } =
      event.activityTaskCompletedEventAttributes ?? event.childWorkflowExecutionCompletedEventAttributes ?? {};
    if (startedEventId !== undefined) assert.match(EventType[events[startedEventId - 1]?.eventType ?? 0], /Started$/);
    if (event.eventType !== EventType.WorkflowTaskCompleted) continue;
    assert.equal(events[event.eventId - 2]?.eventType, EventType.WorkflowTaskStarted);
  }
}

/** All that must survive a restart, in a form that compares by value. */
export function durableState({ run, outbox, hookCalls, tickets, receipts }: Workflow): unknown {
  const encoded = <T extends { id: number }>(items: ItemSet<T>) =>
    items
      .all()
      .map((item) => items.type.codec.encode(items.type.codec.decode(items.type.codec.encode(item as never)) as never));
  const messages = {
    outbox: encoded(outbox),
    hookCalls: encoded(hookCalls),
    tickets: encoded(tickets),
    receipts: [...receipts.recent.values()].map(Receipt.encode).sort(Buffer.compare),
  };
  if (run === undefined) return messages;
  const task = run.state.task?.kind === WorkflowTaskKind.Speculative ? undefined : run.state.task;
  return {
    ...messages,
    info: RunInfo.encode(run.info),
    // Stickiness is a hint, which a discarded task changes without a commit.
    state: RunState.encode({ ...run.state, task, stickyQueue: '', stickyTimeoutMs: 0 }),
    properties: Properties.encode(run.properties),
    activities: encoded(run.activities),
    timers: encoded(run.timers),
    children: encoded(run.children),
    updates: encoded(run.updates),
    signals: encoded(run.outgoingSignals),
    cancels: encoded(run.outgoingCancels),
    buffered: encoded(run.buffered),
    template: encoded(run.repeatTemplate),
  };
}

function checkOpenRun(run: Run, events: readonly HistoryEvent[]): void {
  const { task, lastStartedEventId, awaitsFirstTask, nextEventId, pause } = run.state;
  assert.equal(nextEventId, events.length + 1);
  const sets = [run.activities, run.timers, run.children, run.outgoingSignals, run.outgoingCancels];
  const pending = sets.flatMap((items) => items.all().map(({ id }) => id)).sort((left, right) => left - right);
  assert.deepEqual(pending, unresolved([...events, ...bufferedEvents(run).map(({ event }) => event)]));

  const isNews = (event: HistoryEvent) =>
    event.eventType === EventType.WorkflowExecutionSignaled ||
    (resolves(event) !== undefined && event.eventType !== EventType.TimerCanceled);
  if (events.slice(lastStartedEventId).some(isNews))
    assert.ok(task || awaitsFirstTask || pause, 'news without a workflow task');
  if (run.buffered.size > 0) assert.ok(task?.startedEventId, 'events are buffered, but no task is held');
  checkPause(run, events);
}

/** Steps start only tasks that wait, so while none does, none can start. */
function checkPause(run: Run, events: readonly HistoryEvent[]): void {
  const { pause, task, awaitsFirstTask, lastStartedEventId } = run.state;
  const last = [...events, ...bufferedEvents(run).map(({ event }) => event)].findLast(
    (event) => event.workflowExecutionPausedEventAttributes ?? event.workflowExecutionUnpausedEventAttributes,
  );
  assert.equal(pause !== undefined, last?.eventType === EventType.WorkflowExecutionPaused);
  if (pause !== undefined) assert.equal(findWaitingTask(run, WORKFLOW_TASK_ID), undefined);
  else if (lastStartedEventId === 0 || (last?.eventId ?? 0) > lastStartedEventId)
    assert.ok(task || awaitsFirstTask, 'a resume without a workflow task');
  for (const activity of run.activities.all()) {
    if (pause ?? activity.pause) assert.notEqual(activity.stage, ActivityStage.Waiting, 'offered in a pause');
    if (activity.awaitsResume) assert.ok(pause && activity.stage === ActivityStage.BackingOff, 'held for no pause');
  }
}

export function checkCell(world: World, cell: Cell): void {
  const { run } = cell.workflow;
  const reloaded = cell.reload(world.context());
  assert.deepEqual(durableState(reloaded.workflow), durableState(cell.workflow));

  const dueMs = nextWakeMs(reloaded.workflow);
  if (dueMs !== 0)
    assert.ok(reloaded.wakeAtMs !== 0 && reloaded.wakeAtMs <= Math.ceil(dueMs), 'a deadline has no wake-up');

  const taskIds = [WORKFLOW_TASK_ID, ...(run?.activities.all().map(({ id }) => id) ?? [])];
  const needRows = taskIds.filter((id) => {
    const task = run && findWaitingTask(run, id);
    return task !== undefined && task.expiresAtMs === undefined;
  });
  assert.deepEqual(cell.taskRows, new Set(needRows));

  if (run?.isOpen) checkOpenRun(run, cell.histories.get(run.info.runId)?.map(({ event }) => event) ?? []);
}

export function checkSignals(world: World): void {
  for (const { cell, runId, requestId } of world.signals) {
    const history = cell.histories.get(runId);
    if (history === undefined) continue;
    const run = cell.workflow.currentRun(runId);
    const events = [...history, ...(run ? bufferedEvents(run) : [])];
    const copies = events.filter(
      ({ event }) => event.workflowExecutionSignaledEventAttributes?.requestId === requestId,
    );
    assert.equal(copies.length, 1, `${requestId} is in run ${runId} ${copies.length} times`);
    const told = world.signals.filter((other) => other.cell === cell && other.requestId === requestId);
    assert.ok(
      told.every((other) => other.runId === runId),
      `${requestId} reached two runs`,
    );
  }
}

/** With every message delivered, nobody may be waiting for something that has already happened. */
export function checkNobodyIsStranded(world: World): void {
  for (const { workflow } of world.cells.values()) {
    const { run } = workflow;
    if (!run?.isOpen) continue;
    assert.equal(workflow.outbox.size + run.outgoingSignals.size + run.outgoingCancels.size, 0);
    for (const child of run.children.all()) {
      const childRun = world.cell(child.workflowId).workflow.run;
      assert.ok(
        childRun?.isOpen && childRun.info.firstRunId === child.runId,
        `${workflow.id} waits for a child that is gone`,
      );
    }
  }
}
