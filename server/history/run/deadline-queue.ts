import TinyQueue from 'tinyqueue';
import { TimeoutType } from '../../../proto/generated/api.ts';
import { ActivityStage, type PendingActivity, type PendingTimer } from '../../../proto/generated/records.ts';
import type { ItemSet } from './item-set.ts';

export interface ItemDeadline {
  readonly kind: 'timer' | 'activity';
  readonly id: number;
  readonly atMs: number;
}

export interface ActivityDeadline {
  readonly atMs: number;
  /** Undefined when the deadline is the end of a backoff. */
  readonly timeoutType: TimeoutType | undefined;
}

interface Items {
  readonly timers: ItemSet<PendingTimer>;
  readonly activities: ItemSet<PendingActivity>;
}

const SPARE_ENTRIES = 64;

/** Finds the earliest deadline among timers and activities without looking at each. Outdated entries are skipped. */
export class DeadlineQueue {
  readonly #items: Items;
  #heap = newHeap([]);

  constructor(items: Items) {
    this.#items = items;
  }

  addTimer(timer: PendingTimer): void {
    this.#heap.push({ kind: 'timer', id: timer.id, atMs: timer.dueMs });
  }

  addActivity(activity: PendingActivity): void {
    const deadline = activityDeadline(activity);
    if (deadline !== undefined) this.#heap.push({ kind: 'activity', id: activity.id, atMs: deadline.atMs });
  }

  earliest(): ItemDeadline | undefined {
    const { timers, activities } = this.#items;
    if (this.#heap.length > 4 * (timers.size + activities.size) + SPARE_ENTRIES) {
      this.#heap = newHeap([]);
      for (const timer of timers.all()) this.addTimer(timer);
      for (const activity of activities.all()) this.addActivity(activity);
    }
    for (let top = this.#heap.peek(); top !== undefined; top = this.#heap.peek()) {
      if (this.#currentTimeOf(top) === top.atMs) return top;
      this.#heap.pop();
    }
    return undefined;
  }

  #currentTimeOf({ kind, id }: ItemDeadline): number | undefined {
    if (kind === 'timer') return this.#items.timers.get(id)?.dueMs;
    const activity = this.#items.activities.get(id);
    return activity && activityDeadline(activity)?.atMs;
  }
}

function newHeap(entries: ItemDeadline[]): TinyQueue<ItemDeadline> {
  return new TinyQueue(entries, (left, right) => left.atMs - right.atMs || left.id - right.id);
}

/** The next thing that happens to an activity if no worker calls. Of two at the same time, the first listed wins. */
export function activityDeadline(activity: PendingActivity): ActivityDeadline | undefined {
  // A workflow that waits for a cancellation must not depend on a worker that may be gone.
  if (activity.pause !== undefined && activity.cancelRequestedEventId === 0) return undefined;
  let earliest: ActivityDeadline | undefined;
  const consider = (timeoutType: TimeoutType, fromMs: number, timeoutMs: number): void => {
    const atMs = fromMs + timeoutMs;
    if (timeoutMs > 0 && (earliest === undefined || atMs < earliest.atMs)) earliest = { atMs, timeoutType };
  };
  const { stage, startedMs, dueMs } = activity;
  if (stage === ActivityStage.BackingOff && !activity.awaitsResume) earliest = { atMs: dueMs, timeoutType: undefined };
  if (stage === ActivityStage.Started) consider(TimeoutType.StartToClose, startedMs, activity.startToCloseMs);
  if (stage === ActivityStage.Waiting) consider(TimeoutType.ScheduleToStart, dueMs, activity.scheduleToStartMs);
  consider(TimeoutType.ScheduleToClose, activity.firstScheduledMs, activity.scheduleToCloseMs);
  if (stage === ActivityStage.Started) {
    consider(TimeoutType.Heartbeat, Math.max(startedMs, activity.lastHeartbeatMs), activity.heartbeatTimeoutMs);
  }
  return earliest;
}
