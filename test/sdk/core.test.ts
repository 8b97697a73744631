// What only a server with an unsteady clock would show, played to the core directly.
import { expect, test } from 'vitest';
import { EventType, HistoryEvent } from '../../proto/generated/api.ts';
import { msToTimestamp } from '../../proto/time.ts';
import { type Program, RunCore } from '../../sdk/core/run-core.ts';

const ignore = (): void => {};
const IDLE: Program = {
  begin: ignore,
  cancel: ignore,
  checkConditions: ignore,
  endRound: ignore,
  enterTask: ignore,
  hasHandlerFor: () => false,
  reseed: ignore,
  runUntilBlocked: ignore,
  signal: ignore,
  update: () => false,
};

/** The event that ended what came before, then the Scheduled and Started events of a task. */
function eventsOfTask(firstEventId: number, firstType: EventType, atMs: number): HistoryEvent[] {
  return [firstType, EventType.WorkflowTaskScheduled, EventType.WorkflowTaskStarted].map((eventType, index) =>
    HistoryEvent.create({ eventId: firstEventId + index, eventType, eventTime: msToTimestamp(atMs) }),
  );
}

function runTask(core: RunCore, events: HistoryEvent[]): void {
  core.catchUp(events);
  core.beginTask(events.at(-1) as HistoryEvent, []);
  core.endTask();
}

test("a task that the server dropped does not move the workflow's clock, as replay never sees it", () => {
  const core = new RunCore(IDLE);
  runTask(core, eventsOfTask(1, EventType.WorkflowExecutionStarted, 1000));
  runTask(core, eventsOfTask(4, EventType.WorkflowTaskCompleted, 3000));
  core.rewindTo(4);
  runTask(core, eventsOfTask(4, EventType.WorkflowTaskCompleted, 2000));
  expect(core.state.nowMs).toBe(2000);
});
