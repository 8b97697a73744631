// Checks that Postgres alone would bring back all that a workflow waits for.
import type { Ticket } from '../../proto/generated/records.ts';
import { queueOf } from '../history/dispatch.ts';
import type { LoadedWorkflow } from '../history/loaded-workflow.ts';
import type { Run } from '../history/run/run.ts';
import { findWaitingTask, WORKFLOW_TASK_ID } from '../history/run/task-offers.ts';
import { nextWakeMs } from '../history/run/wake.ts';
import type { BacklogRow, TicketRow } from '../store/inspection-store.ts';
import { keyFromUuid, queueKey } from '../store/keys.ts';
import { type Finding, Remedy } from './faults.ts';

export function* checkWakeUp({ workflow, wakeAtMs }: LoadedWorkflow): Iterable<Finding> {
  const dueMs = Math.ceil(nextWakeMs(workflow));
  if (dueMs === 0 || (wakeAtMs !== 0 && wakeAtMs <= dueMs)) return;
  const wait = workflow.outbox.size > 0 ? 'has messages to send' : `has a deadline at ${timeOf(dueMs)}`;
  const wakeUp = wakeAtMs === 0 ? 'has no wake-up time' : `is not woken until ${timeOf(wakeAtMs)}`;
  yield { problem: `It ${wait}, but ${wakeUp}.`, remedy: Remedy.wake };
}

export function* checkBacklog(run: Run | undefined, rows: readonly BacklogRow[]): Iterable<Finding> {
  const queueKeys = new Map(rows.map((row) => [row.task_id, keyFromUuid(row.queue_key)]));
  for (const taskId of [WORKFLOW_TASK_ID, ...(run?.activities.all().map(({ id }) => id) ?? [])]) {
    const task = run && findWaitingTask(run, taskId);
    // A task that expires needs no row: its timeout brings it back.
    if (run === undefined || task === undefined || (!task.inBacklog && task.expiresAtMs)) continue;
    if (queueKeys.get(taskId) !== queueKey(queueOf(run, taskId, task))) {
      const problem = `${nameOf(taskId)} waits for a worker, but is not in the backlog of ${JSON.stringify(task.queue)}.`;
      yield { problem, remedy: Remedy.reset };
    }
    queueKeys.delete(taskId);
  }
  for (const taskId of queueKeys.keys()) {
    yield {
      problem: `The backlog has a row with task_id ${taskId}, but no such task waits.`,
      remedy: Remedy.deleteTask,
    };
  }
}

export function* checkTickets(tickets: readonly Ticket[], rows: readonly TicketRow[]): Iterable<Finding> {
  const unmatched = new Map(rows.map((row) => [row.serial, row]));
  for (const { id, serial, hasSlot } of tickets) {
    if (unmatched.get(serial)?.has_slot !== hasSlot) {
      const problem = `${nameOf(id)} ${hasSlot ? 'has' : 'waits for'} a slot, but perdure.tickets does not say so.`;
      yield { problem, remedy: Remedy.restoreOrDelete };
    }
    unmatched.delete(serial);
  }
  for (const { task_id: taskId } of unmatched.values()) {
    yield { problem: `It has a ticket with task_id ${taskId}, but nothing needs that.`, remedy: Remedy.deleteTicket };
  }
}

function nameOf(taskId: number): string {
  return taskId === WORKFLOW_TASK_ID ? 'Its workflow task' : `The activity of event ${taskId}`;
}

function timeOf(atMs: number): string {
  return new Date(atMs).toJSON() ?? `${atMs} ms`;
}
