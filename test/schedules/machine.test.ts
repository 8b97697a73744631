// What takes hours on a real clock. Here the clock is moved by hand, and every start succeeds.
import { expect, test } from 'vitest';
import { Failure, ScheduleOverlapPolicy as Policy, WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { ScheduleRecord } from '../../proto/generated/records.ts';
import { advance, nextWakeMs } from '../../server/schedules/machine/advance.ts';
import { wantedStop } from '../../server/schedules/machine/overlap.ts';
import { type Patch, patchSchedule, updateSchedule } from '../../server/schedules/machine/requests.ts';
import { type RunNews, recordNews, recordStart } from '../../server/schedules/machine/runs.ts';
import { hourly } from './support.ts';

const HOUR_MS = 3_600_000;
const NO_LABELS = { memo: undefined, searchAttributes: undefined };

/** An hourly schedule, made at hour 0. */
function scenario(overlapPolicy: Policy, fields: Partial<ScheduleRecord> = {}) {
  const next = { nominalMs: HOUR_MS, dueMs: HOUR_MS };
  const stored = { spec: hourly, next, overlapPolicy, catchupWindowMs: 10_000 * HOUR_MS, ...fields };
  const draft = { ...ScheduleRecord.decode(ScheduleRecord.encode(stored)) };
  const startedHours: number[] = [];
  let nowMs = 0;
  const settle = () => {
    do {
      for (const action of draft.starting) {
        startedHours.push(action.nominalMs / HOUR_MS);
        recordStart(draft, action, { kind: 'started', runId: `run-${action.number}` }, nowMs);
      }
      advance(draft, nowMs);
    } while (draft.starting.length > 0 || (!draft.paused && isBehind()));
  };
  const isBehind = () => !draft.limitedActions && (draft.next?.dueMs ?? Number.POSITIVE_INFINITY) <= nowMs;
  const patch = (fields: Partial<Patch>, requestId = '') => {
    patchSchedule(draft, requestId, { trigger: undefined, backfills: [], state: undefined, ...fields }, nowMs);
    settle();
  };
  return {
    draft,
    startedHours,
    patch,
    setPaused: (paused: boolean) => patch({ state: { paused, notes: 'by hand' } }),
    goTo(...hours: number[]) {
      for (const hour of hours) {
        nowMs = hour * HOUR_MS;
        settle();
      }
    },
    endRuns(news: RunNews = { status: WorkflowExecutionStatus.Completed }) {
      for (const run of draft.running) recordNews(draft, run, news, nowMs);
      settle();
    },
  };
}

test.each([
  ['Skip', [1], 3, undefined],
  ['BufferOne', [1, 2], 2, undefined],
  ['BufferAll', [1, 2, 3, 4], 0, undefined],
  ['CancelOther', [1, 4], 2, 'cancel'],
  ['TerminateOther', [1, 4], 2, 'terminate'],
  ['AllowAll', [1, 2, 3, 4], 0, undefined],
] as const)('under %s, a run that lasts through three more times leads to %j', (policy, hours, skipped, stop) => {
  const schedule = scenario(Policy[policy]);
  schedule.goTo(1, 2, 3, 4);
  expect(wantedStop(schedule.draft)).toBe(stop);
  for (let count = 0; count < 4; count++) schedule.endRuns();
  expect(schedule.startedHours).toEqual(hours);
  expect(schedule.draft.skippedCount).toBe(skipped);
});

test('after an outage, times within the catch-up window are taken and older ones are counted', () => {
  const schedule = scenario(Policy.AllowAll, { catchupWindowMs: 2 * HOUR_MS });
  schedule.goTo(5000);
  expect(schedule.startedHours).toEqual([4998, 4999, 5000]);
  expect(schedule.draft.missedCount).toBe(4997);
});

test('a full buffer drops actions and counts them', () => {
  const schedule = scenario(Policy.BufferAll);
  schedule.goTo(1006);
  expect([schedule.draft.waiting.length, schedule.draft.droppedCount]).toEqual([1000, 5]);
});

test('a backfill longer than the buffer loses nothing', () => {
  const schedule = scenario(Policy.BufferAll);
  schedule.patch({ backfills: [{ afterMs: 0, endMs: 1100 * HOUR_MS, overlapPolicy: Policy.Unspecified }] });
  while (schedule.draft.running.length > 0) schedule.endRuns();
  expect(schedule.startedHours).toEqual(Array.from({ length: 1100 }, (_value, index) => index + 1));
});

test('a paused schedule needs no wake-up, and does not make up for its times afterwards', () => {
  const schedule = scenario(Policy.AllowAll);
  schedule.setPaused(true);
  expect(nextWakeMs(schedule.draft, 0)).toBe(Number.POSITIVE_INFINITY);
  schedule.goTo(3.5);
  schedule.setPaused(false);
  schedule.goTo(4);
  expect(schedule.startedHours).toEqual([4]);
});

test('a buffered action is dropped only if its turn comes during a pause', () => {
  const schedule = scenario(Policy.BufferAll);
  schedule.goTo(1, 2, 3);
  schedule.setPaused(true);
  schedule.setPaused(false);
  schedule.endRuns();
  schedule.setPaused(true);
  schedule.endRuns();
  schedule.setPaused(false);
  expect(schedule.startedHours).toEqual([1, 2]);
});

test('neither skipped actions nor triggers use up the remaining actions', () => {
  const schedule = scenario(Policy.Skip, { limitedActions: true, remainingActions: 2 });
  schedule.goTo(1, 2);
  schedule.endRuns();
  schedule.patch({ trigger: { overlapPolicy: Policy.AllowAll, nominalMs: 0 } });
  schedule.goTo(3);
  schedule.endRuns();
  schedule.goTo(4);
  expect(schedule.startedHours).toEqual([1, 0, 3]);
});

test('a failure pauses the schedule before a buffered action starts, and a termination does not', () => {
  const schedule = scenario(Policy.BufferAll, { pauseOnFailure: true });
  schedule.goTo(1, 2, 3);
  schedule.endRuns({ status: WorkflowExecutionStatus.Terminated });
  schedule.endRuns({ status: WorkflowExecutionStatus.Failed, failure: Failure.create({ message: 'no funds' }) });
  expect(schedule.startedHours).toEqual([1, 2]);
  expect(schedule.draft).toMatchObject({ paused: true, notes: expect.stringContaining('no funds') });
});

test('an update that adds jitter does not bring back a time that has been taken', () => {
  const schedule = scenario(Policy.AllowAll);
  schedule.goTo(1);
  const { spec } = ScheduleRecord.decode(ScheduleRecord.encode({ spec: { ...hourly, jitter: { seconds: 3000 } } }));
  const update = { requestId: '', conflictToken: Buffer.of(), definition: { ...schedule.draft, spec }, ...NO_LABELS };
  updateSchedule(schedule.draft, update, HOUR_MS);
  schedule.goTo(2.99);
  expect(schedule.startedHours).toEqual([1, 2]);
});

test('a request is still known after 999 others', () => {
  const schedule = scenario(Policy.AllowAll);
  const trigger = { overlapPolicy: Policy.Unspecified, nominalMs: undefined };
  schedule.patch({ trigger }, 'first');
  for (let count = 0; count < 999; count++) schedule.patch({}, `other-${count}`);
  schedule.patch({ trigger }, 'first');
  expect(schedule.startedHours).toEqual([0]);
});
