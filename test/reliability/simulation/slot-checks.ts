// The limits of the simulated namespace, and what the simulated database shows of their slots.
import { ConcurrencyLimitRecord } from '../../../proto/generated/records.ts';
import { TRANSFER_LIMITS } from '../traffic/transfers.ts';
import type { MemoryLines } from './memory-lines.ts';

export const SIMULATED_LIMITS = TRANSFER_LIMITS.map(({ name, covers, slots }) => {
  const types = covers.workflowTypes ?? covers.activityTypes;
  return ConcurrencyLimitRecord.create({ id: name, name, slots, types, isForWorkflows: 'workflowTypes' in covers });
});

/** Call it once the transfers have drained. */
export function findSlotViolations({ peaks, tickets }: MemoryLines): string[] {
  const exceeded = SIMULATED_LIMITS.filter(({ id, slots }) => (peaks.get(id) ?? 0) > slots);
  return [
    ...exceeded.map(({ id }) => `A commit left ${peaks.get(id)} slots of one key of ${id} in use.`),
    ...[...tickets.values()].map(({ ticket }) => `${ticket.workflowId} has kept a ticket of ${ticket.limitId}.`),
  ];
}
