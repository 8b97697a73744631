// Says which slots a run is waiting for.
import type { Init } from '../../../proto/codec.ts';
import type { WorkflowExecutionInfo } from '../../../proto/generated/api.ts';
import type { Ticket } from '../../../proto/generated/records.ts';
import { quote } from '../../common/errors.ts';
import { WAITS_ATTRIBUTE } from '../../common/search-attributes.ts';
import { keywordListPayload } from './build-ids.ts';
import type { Run } from './run.ts';
import { RUN_TICKET } from './tickets.ts';

const MAX_SHOWN = 20;

export function withSlotWaits(info: Init<WorkflowExecutionInfo>, run: Run | undefined): Init<WorkflowExecutionInfo> {
  const waiting = run?.workflow.tickets.all().filter((ticket) => !ticket.hasSlot) ?? [];
  if (run === undefined || waiting.length === 0) return info;
  const waits = waiting.slice(0, MAX_SHOWN).map((ticket) => {
    const activity = run.activities.get(ticket.id);
    return describeSlot(run, ticket) + (activity === undefined ? '' : `, for activity ${quote(activity.activityId)}`);
  });
  const indexedFields = { ...info.searchAttributes?.indexedFields, [WAITS_ATTRIBUTE]: keywordListPayload(waits) };
  return { ...info, searchAttributes: { indexedFields } };
}

/** Undefined unless the run itself is waiting. */
export function describeRunWait(run: Run): string | undefined {
  const ticket = run.workflow.tickets.get(RUN_TICKET);
  return ticket === undefined || ticket.hasSlot ? undefined : describeSlot(run, ticket);
}

function describeSlot({ context }: Run, { limitId, key }: Ticket): string {
  const limit = context.namespace.concurrencyLimits.find(({ id }) => id === limitId);
  const name = limit === undefined ? 'a deleted concurrency limit' : `concurrency limit ${quote(limit.name)}`;
  return `a slot of ${name} with key ${quote(key)}`;
}
