import {
  type CancelTimerCommandAttributes,
  EventType,
  type StartTimerCommandAttributes,
  WorkflowTaskFailedCause,
} from '../../../proto/generated/api.ts';
import type { PendingTimer } from '../../../proto/generated/records.ts';
import { msToDuration } from '../../../proto/time.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import { optionalDuration, requiredId } from '../../common/validation.ts';
import { bufferedEvents, recordEvent } from './buffer.ts';
import { appendCommandEvent, type CommandContext, CommandError } from './command-context.ts';
import type { Run } from './run.ts';

export function startTimer(context: CommandContext, attributes: StartTimerCommandAttributes): void {
  const { run, completedEventId } = context;
  const timerId = requiredId('timer_id', attributes.timerId, run.context.limits);
  const delayMs = optionalDuration('start_to_fire_timeout', attributes.startToFireTimeout);
  if (run.timers.named(timerId) !== undefined) {
    const message = `Timer ${quote(timerId)} is running already. Give each timer an id of its own.`;
    throw new CommandError(WorkflowTaskFailedCause.StartTimerDuplicateId, message);
  }
  const { id } = appendCommandEvent(context, {
    eventType: EventType.TimerStarted,
    timerStartedEventAttributes: {
      timerId,
      startToFireTimeout: msToDuration(delayMs),
      workflowTaskCompletedEventId: completedEventId,
    },
  });
  run.timers.put({ id, timerId, dueMs: run.context.nowMs + delayMs });
}

export function cancelTimer(context: CommandContext, attributes: CancelTimerCommandAttributes): void {
  const { run, completedEventId, identity } = context;
  const timerId = requiredId('timer_id', attributes.timerId, run.context.limits);
  const startedEventId = run.timers.named(timerId)?.id ?? takeBackFiring(run, timerId);
  run.timers.delete(startedEventId);
  appendCommandEvent(context, {
    eventType: EventType.TimerCanceled,
    timerCanceledEventAttributes: { timerId, startedEventId, identity, workflowTaskCompletedEventId: completedEventId },
  });
}

/** A timer that fired while the worker held the task has not been seen to fire, so it can still be cancelled. */
function takeBackFiring(run: Run, timerId: string): number {
  for (const { bufferId, event } of bufferedEvents(run)) {
    const fired = event.timerFiredEventAttributes;
    if (fired?.timerId !== timerId) continue;
    run.buffered.delete(bufferId);
    return fired.startedEventId;
  }
  throw invalidArgument(`timer_id ${quote(timerId)} names no running timer.`);
}

export function fireTimer(run: Run, timer: PendingTimer): void {
  run.timers.delete(timer.id);
  recordEvent(run, {
    eventType: EventType.TimerFired,
    timerFiredEventAttributes: { timerId: timer.timerId, startedEventId: timer.id },
  });
}
