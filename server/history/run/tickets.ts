// A run or an attempt that a concurrency limit covers takes a ticket, and no worker gets its tasks until that has a slot.
import type { Priority } from '../../../proto/generated/api.ts';
import {
  ActivityStage,
  type ConcurrencyLimitRecord,
  ItemKind,
  type NamespaceRecord,
  Ticket,
} from '../../../proto/generated/records.ts';
import { inheritPriority, priorityLevel } from '../../common/priority.ts';
import type { Run } from './run.ts';
import type { Workflow } from './workflow.ts';

/** A run's ticket has the id of its workflow task. */
export const RUN_TICKET = 0;

interface Work {
  readonly isWorkflow: boolean;
  readonly type: string;
  readonly taskQueue: string;
}

type RunKind = { readonly workflowType: string; readonly taskQueue: string };

function findLimit(namespace: NamespaceRecord, work: Work): ConcurrencyLimitRecord | undefined {
  return namespace.concurrencyLimits.find(
    ({ isForWorkflows, taskQueue, types }) =>
      isForWorkflows === work.isWorkflow &&
      (taskQueue === '' || taskQueue === work.taskQueue) &&
      (types.length === 0 || types.includes(work.type)),
  );
}

function findRunLimit(namespace: NamespaceRecord, run: RunKind): ConcurrencyLimitRecord | undefined {
  return findLimit(namespace, { isWorkflow: true, type: run.workflowType, taskQueue: run.taskQueue });
}

export function isLimited(namespace: NamespaceRecord, run: RunKind): boolean {
  return findRunLimit(namespace, run) !== undefined;
}

function ticketOf(run: Run, taskId: number): Ticket | undefined {
  const ticket = run.workflow.tickets.get(taskId);
  return ticket?.runId === run.info.runId ? ticket : undefined;
}

/** Whether a task is held back, for want of its own slot or its run's. */
export function awaitsSlot(run: Run, taskId: number): boolean {
  if (run.workflow.tickets.size === 0) return false;
  return ticketOf(run, RUN_TICKET)?.hasSlot === false || ticketOf(run, taskId)?.hasSlot === false;
}

/** For a task that has become ready. A run that was under way before its limit was made is left alone. */
export function takeTicketIfLimited(run: Run, taskId: number): void {
  const { namespace } = run.context;
  const rejoins = taskId === RUN_TICKET && run.state.hasLeftLine;
  // Even if no limit is left, or a later one would stop the run in mid-course and strand its tasks in the backlog.
  if (rejoins) run.set({ hasLeftLine: false });
  if (namespace.concurrencyLimits.length === 0) return;
  if (taskId === RUN_TICKET) {
    if (run.state.lastStartedEventId === 0 || rejoins) takeRunTicket(run);
    return;
  }
  const activity = run.activities.get(taskId);
  if (activity?.stage !== ActivityStage.Waiting || awaitsSlot(run, RUN_TICKET)) return;
  const limit = findLimit(namespace, { isWorkflow: false, type: activity.activityType, taskQueue: activity.taskQueue });
  if (limit !== undefined) takeTicket(run, taskId, limit, inheritPriority(run.info.priority, activity.priority));
}

export function takeRunTicket(run: Run): void {
  const limit = findRunLimit(run.context.namespace, run.info);
  if (limit !== undefined) takeTicket(run, RUN_TICKET, limit, run.info.priority);
}

function takeTicket(run: Run, id: number, limit: ConcurrencyLimitRecord, priority: Priority | undefined): void {
  if (ticketOf(run, id) !== undefined) return;
  const { workflow, context } = run;
  // The run that this one replaced may have had a ticket of the same id.
  dropTicket(workflow, id);
  const ticket = Ticket.create({
    id,
    serial: context.newId(),
    runId: run.info.runId,
    limitId: limit.id,
    key: priority?.fairnessKey ?? '',
    priority: priorityLevel(priority),
    sinceMs: context.nowMs,
  });
  putTicket(workflow, ticket);
  stirLineOf(workflow, ticket);
}

/** A run takes over the slot, or the place in line, of the run that it has just replaced, if it needs the same. */
export function inheritTicket(run: Run): void {
  const { workflow, info } = run;
  const ticket = workflow.tickets.get(RUN_TICKET);
  if (ticket === undefined || ticket.key !== (info.priority?.fairnessKey ?? '')) return;
  if (ticket.limitId !== findRunLimit(run.context.namespace, info)?.id) return;
  putTicket(workflow, { ...ticket, runId: info.runId });
}

/** For a run that is paused. It would otherwise get its slot in time, and keep others waiting for nothing. */
export function leaveLine(run: Run): void {
  if (!awaitsSlot(run, RUN_TICKET)) return;
  dropTicket(run.workflow, RUN_TICKET);
  run.set({ hasLeftLine: true });
}

export function markGranted(run: Run, taskId: number, serial: string): Ticket | undefined {
  const ticket = ticketOf(run, taskId);
  if (ticket?.serial !== serial || ticket.hasSlot) return undefined;
  putTicket(run.workflow, { ...ticket, hasSlot: true });
  return ticket;
}

/** Follows every transition. It goes by what is left of a holder and not by how it ended, so no way of ending is missed. */
export function dropEndedTickets(workflow: Workflow): void {
  const changedActivities = workflow.changes.items.filter(({ kind }) => kind === ItemKind.Activity);
  for (const id of [RUN_TICKET, ...changedActivities.map((change) => change.id)]) {
    const ticket = workflow.tickets.get(id);
    if (ticket !== undefined && !isNeeded(workflow.run, ticket)) dropTicket(workflow, id);
  }
}

function isNeeded(run: Run | undefined, { id, runId }: Ticket): boolean {
  if (run?.info.runId !== runId || !run.isOpen) return false;
  if (id === RUN_TICKET) return true;
  const stage = run.activities.get(id)?.stage;
  return stage === ActivityStage.Waiting || stage === ActivityStage.Started;
}

function putTicket(workflow: Workflow, ticket: Ticket): void {
  workflow.tickets.put(ticket);
  workflow.journal.append(workflow.changes.ticketIds, ticket.id);
}

export function dropTicket(workflow: Workflow, id: number): void {
  const ticket = workflow.tickets.get(id);
  if (ticket === undefined) return;
  workflow.tickets.delete(id);
  workflow.journal.append(workflow.changes.ticketIds, id);
  stirLineOf(workflow, ticket);
}

function stirLineOf({ journal, changes, namespaceId }: Workflow, { limitId, key }: Ticket): void {
  const last = changes.stirredLines.at(-1);
  if (last?.limitId !== limitId || last.key !== key)
    journal.append(changes.stirredLines, { namespaceId, limitId, key });
}
