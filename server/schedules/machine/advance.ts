// Lets time pass for a schedule, and says when it next has something to do.
import type { ScheduleBackfill, ScheduleRecord } from '../../../proto/generated/records.ts';
import { Timetable } from '../spec/timetable.ts';
import { actionsLeft, type Draft } from './draft.ts';
import { addAction, MAX_WAITING, reconsiderWaiting } from './overlap.ts';
import { nextCheckMs } from './runs.ts';

/** A long catch-up or backfill goes on in the next step. */
const TIMES_PER_STEP = 1000;
const STARTS_PER_STEP = 50;
/** A backfill can wait, so it leaves room for the actions that would be dropped. */
const BACKFILL_WAITING = MAX_WAITING / 2;
const BACKFILL_PAUSE_MS = 50;

export function advance(draft: Draft, nowMs: number): void {
  reconsiderWaiting(draft);
  takeDueTimes(draft, nowMs);
  takeBackfills(draft);
}

/** Infinity if only a request can give the schedule something to do. */
export function nextWakeMs(record: ScheduleRecord, nowMs: number): number {
  if (record.starting.length > 0) return nowMs;
  const times = record.running.map((run) => nextCheckMs(record, run));
  if (record.next !== undefined && actionsLeft(record) > 0) times.push(record.next.dueMs);
  if (record.backfills.length > 0 && hasRoomForBackfill(record)) times.push(nowMs + BACKFILL_PAUSE_MS);
  return Math.min(...times);
}

/** Goes on from now, without the times that are past. */
export function skipToPresent(draft: Draft, nowMs: number): void {
  draft.next = new Timetable(draft).dueAfter(nowMs, draft.lastNominalMs);
}

function takeDueTimes(draft: Draft, nowMs: number): void {
  let timetable: Timetable | undefined;
  for (let count = 0; count < TIMES_PER_STEP && draft.starting.length < STARTS_PER_STEP; count++) {
    if (draft.next === undefined || draft.next.dueMs > nowMs || actionsLeft(draft) === 0) return;
    const { nominalMs, dueMs, excluded } = draft.next;
    if (!excluded) {
      if (nowMs - dueMs > draft.catchupWindowMs) draft.missedCount++;
      else addAction(draft, { nominalMs, dueMs });
    }
    timetable ??= new Timetable(draft);
    draft.lastNominalMs = nominalMs;
    draft.next = timetable.after(nominalMs);
  }
}

function takeBackfills(draft: Draft): void {
  const [backfill, ...later] = draft.backfills;
  if (backfill === undefined) return;
  const rest = takeBackfill(draft, backfill);
  draft.backfills = rest === undefined ? later : [rest, ...later];
  if (rest === undefined) takeBackfills(draft);
}

/** Returns what is left of it. */
function takeBackfill(draft: Draft, backfill: ScheduleBackfill): ScheduleBackfill | undefined {
  const timetable = new Timetable(draft);
  const { endMs, overlapPolicy } = backfill;
  let { afterMs } = backfill;
  for (let count = 0; count < TIMES_PER_STEP && hasRoomForBackfill(draft); count++) {
    const time = timetable.after(afterMs);
    if (time === undefined || time.dueMs > endMs) return undefined;
    afterMs = time.nominalMs;
    if (time.excluded) break;
    addAction(draft, { nominalMs: time.nominalMs, dueMs: time.dueMs, overlapPolicy, manual: true });
  }
  return { ...backfill, afterMs };
}

function hasRoomForBackfill({ starting, waiting }: ScheduleRecord): boolean {
  return starting.length < STARTS_PER_STEP && waiting.length < BACKFILL_WAITING;
}
