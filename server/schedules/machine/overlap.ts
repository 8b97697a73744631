// What becomes of an action that is due: it starts, waits, or is skipped, as its overlap policy says.
import { ScheduleOverlapPolicy } from '../../../proto/generated/api.ts';
import { ScheduledAction, type ScheduleRecord } from '../../../proto/generated/records.ts';
import { actionsLeft, type Draft } from './draft.ts';

export const MAX_WAITING = 1000;

export type Stop = 'cancel' | 'terminate';

const STOPS: Partial<Record<ScheduleOverlapPolicy, Stop>> = {
  [ScheduleOverlapPolicy.CancelOther]: 'cancel',
  [ScheduleOverlapPolicy.TerminateOther]: 'terminate',
};

export function addAction(draft: Draft, fields: Partial<ScheduledAction>): void {
  const action = ScheduledAction.create({ ...fields, number: ++draft.lastActionNumber });
  place(draft, action);
  if (stopOf(draft, action) === undefined) return;
  // A run is stopped when it is next checked, which must now be at once.
  draft.running = draft.running.map((run) => (run.overlaps ? run : { ...run, checkedMs: 0 }));
}

/** A run may have ended, or the policy or the state may have changed, since these actions began to wait. */
export function reconsiderWaiting(draft: Draft): void {
  const { waiting } = draft;
  draft.waiting = [];
  for (const action of waiting) place(draft, action);
}

/** What the waiting actions want done to the run that is in their way. */
export function wantedStop(record: ScheduleRecord): Stop | undefined {
  const stops = record.waiting.map((action) => stopOf(record, action));
  return stops.includes('terminate') ? 'terminate' : stops.find((stop) => stop !== undefined);
}

export function workflowIdOf(
  { workflow, keepWorkflowId }: Pick<ScheduleRecord, 'workflow' | 'keepWorkflowId'>,
  { nominalMs, sharesTime, number }: Pick<ScheduledAction, 'nominalMs' | 'sharesTime' | 'number'>,
): string {
  const id = workflow?.workflowId ?? '';
  if (keepWorkflowId) return id;
  const time = new Date(nominalMs).toISOString().replace('.000', '');
  return sharesTime ? `${id}-${time}-${number}` : `${id}-${time}`;
}

function place(draft: Draft, action: ScheduledAction): void {
  const overlapPolicy = policyOf(draft, action);
  const hasTurn = overlapPolicy === ScheduleOverlapPolicy.AllowAll || !isBusy(draft);
  // A pause drops an action only when it would start or stop a run, so one that is soon lifted loses nothing.
  const isHeldBack = !action.manual && actionsLeft(draft) === 0;
  if (isHeldBack && (hasTurn || stopOf(draft, action) !== undefined)) return;
  if (hasTurn) {
    draft.starting = [...draft.starting, { ...action, overlapPolicy, workflowId: workflowIdOf(draft, action) }];
    return;
  }
  const isSecondInLine = overlapPolicy === ScheduleOverlapPolicy.BufferOne && draft.waiting.length > 0;
  if (overlapPolicy === ScheduleOverlapPolicy.Skip || isSecondInLine) {
    draft.skippedCount++;
    return;
  }
  if (stopOf(draft, action) !== undefined) supersede(draft, overlapPolicy);
  if (draft.waiting.length < MAX_WAITING) draft.waiting = [...draft.waiting, action];
  else draft.droppedCount++;
}

/** Earlier actions of a policy that stops runs would start only to be stopped by the newest. */
function supersede(draft: Draft, policy: ScheduleOverlapPolicy): void {
  const others = draft.waiting.filter((action) => policyOf(draft, action) !== policy);
  draft.skippedCount += draft.waiting.length - others.length;
  draft.waiting = others;
}

function isBusy({ starting, running }: ScheduleRecord): boolean {
  const isStarting = starting.some((action) => action.overlapPolicy !== ScheduleOverlapPolicy.AllowAll);
  return isStarting || running.some((run) => !run.overlaps);
}

function policyOf(record: ScheduleRecord, action: ScheduledAction): ScheduleOverlapPolicy {
  return action.overlapPolicy || record.overlapPolicy;
}

function stopOf(record: ScheduleRecord, action: ScheduledAction): Stop | undefined {
  return STOPS[policyOf(record, action)];
}
