// What clients ask of a schedule: to create, update or patch it. The requests have been checked.
import { hash } from 'node:crypto';
import { ResourceExhaustedCause, type ScheduleOverlapPolicy } from '../../../proto/generated/api.ts';
import { type ScheduleBackfill, ScheduleRecord } from '../../../proto/generated/records.ts';
import { failedPrecondition, quote, resourceExhausted } from '../../common/errors.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';
import { Timetable, wholeSeconds } from '../spec/timetable.ts';
import { skipToPresent } from './advance.ts';
import { type Draft, setPaused } from './draft.ts';
import { addAction } from './overlap.ts';

const REMEMBERED_REQUESTS = 1000;
/** In base64: 96 bits. */
const REQUEST_HASH_LENGTH = 16;

type Policies = 'overlapPolicy' | 'catchupWindowMs' | 'pauseOnFailure' | 'keepWorkflowId';
type State = 'notes' | 'paused' | 'limitedActions' | 'remainingActions';

/** All that an update replaces. */
export type Definition = Pick<ScheduleRecord, 'spec' | 'workflow' | Policies | State>;
export type Labels = Pick<ScheduleRecord, 'memo' | 'searchAttributes'>;

export interface Trigger {
  readonly overlapPolicy: ScheduleOverlapPolicy;
  /** Now, if it is not given. */
  readonly nominalMs: number | undefined;
}

export interface Patch {
  readonly trigger: Trigger | undefined;
  readonly backfills: readonly ScheduleBackfill[];
  readonly state: Pick<ScheduleRecord, 'paused' | 'notes'> | undefined;
}

export interface Creation extends Labels {
  readonly requestId: string;
  readonly definition: Definition;
  readonly patch: Patch;
}

/** Labels that are not given stay as they are. */
export interface Update extends Labels {
  readonly requestId: string;
  readonly definition: Definition;
  readonly conflictToken: Uint8Array;
}

export function createSchedule(
  ids: Pick<ScheduleRecord, 'namespaceId' | 'scheduleId' | 'instanceId'>,
  { requestId, definition, patch, memo, searchAttributes }: Creation,
  nowMs: number,
): Draft {
  const origin = { createRequestId: requestId, createMs: nowMs, lastNominalMs: nowMs };
  const draft: Draft = ScheduleRecord.create({ ...ids, ...origin, ...definition, memo, searchAttributes });
  skipToPresent(draft, nowMs);
  patchSchedule(draft, '', patch, nowMs);
  return draft;
}

export function updateSchedule(draft: Draft, update: Update, nowMs: number): void {
  if (!noteRequest(draft, update.requestId)) return;
  if (update.conflictToken.length > 0 && !conflictTokenOf(draft).equals(update.conflictToken)) {
    throw failedPrecondition(
      `Schedule ${quote(draft.scheduleId)} has changed since its conflict token was read. Describe it, and try again.`,
    );
  }
  Object.assign(draft, update.definition);
  draft.memo = update.memo ?? draft.memo;
  draft.searchAttributes = update.searchAttributes ?? draft.searchAttributes;
  draft.updateMs = nowMs;
  draft.revision++;
  skipToPresent(draft, nowMs);
}

export function patchSchedule(draft: Draft, requestId: string, patch: Patch, nowMs: number): void {
  if (!noteRequest(draft, requestId)) return;
  const { trigger, backfills, state } = patch;
  if (draft.backfills.length + backfills.length > FIXED_LIMITS.backfills) {
    throw resourceExhausted(
      ResourceExhaustedCause.ConcurrentLimit,
      `Schedule ${quote(draft.scheduleId)} can have ${FIXED_LIMITS.backfills} backfills in progress. Wait for some to finish.`,
    );
  }
  draft.backfills = [...draft.backfills, ...backfills];
  if (trigger !== undefined) addTrigger(draft, trigger, nowMs);
  if (state === undefined) return;
  if (draft.paused && !state.paused) skipToPresent(draft, nowMs);
  setPaused(draft, state.paused, state.notes);
}

export function conflictTokenOf({ instanceId, revision }: ScheduleRecord): Buffer {
  return Buffer.from(`${instanceId}/${revision}`);
}

function addTrigger(draft: Draft, trigger: Trigger, nowMs: number): void {
  const dueMs = trigger.nominalMs ?? nowMs;
  const nominalMs = wholeSeconds(dueMs);
  const sharesTime = nominalMs <= draft.lastTriggerMs || new Timetable(draft).names(nominalMs);
  draft.lastTriggerMs = Math.max(draft.lastTriggerMs, nominalMs);
  addAction(draft, { nominalMs, dueMs, sharesTime, overlapPolicy: trigger.overlapPolicy, manual: true });
}

/** Returns false if the request has taken effect before. */
function noteRequest(draft: Draft, requestId: string): boolean {
  if (requestId === '') return true;
  const requestHash = hash('sha256', requestId, 'base64').slice(0, REQUEST_HASH_LENGTH);
  if (draft.requestHashes.includes(requestHash)) return false;
  draft.requestHashes = [...draft.requestHashes, requestHash].slice(-REMEMBERED_REQUESTS);
  return true;
}
