// Concurrency limits in the random steps: they cover all work, and a step grants some ticket its slot.
import assert from 'node:assert/strict';
import { ActivityStage, ConcurrencyLimitRecord } from '../../proto/generated/records.ts';
import { findWaitingTask, grantSlot } from '../../server/history/run/task-offers.ts';
import { RUN_TICKET } from '../../server/history/run/tickets.ts';
import type { Choices } from './steps.ts';
import type { Cell, World } from './world.ts';

export const LIMITS_ON_ALL = [
  ConcurrencyLimitRecord.create({ id: 'workflows', isForWorkflows: true, types: ['order', 'shipment'] }),
  ConcurrencyLimitRecord.create({ id: 'activities', types: ['charge'] }),
];

export function grantSomeSlot(world: World, cell: Cell, choose: Choices): void {
  const ticket = choose.of(cell.workflow.tickets.all().filter(({ hasSlot }) => !hasSlot));
  if (ticket !== undefined) world.apply(cell, (workflow) => grantSlot(workflow, ticket.id, ticket.serial));
}

/** Nothing runs without its slot, nothing waits without a ticket, and no ticket outlives its holder. */
export function checkTickets({ workflow: { run, tickets }, ticketRows }: Cell): void {
  const stored = [...ticketRows.values()].sort((left, right) => left.id - right.id);
  const brief = ({ id, serial, hasSlot }) => ({ id, serial, hasSlot });
  assert.deepEqual(stored.map(brief), tickets.all().map(brief));
  if (!run?.isOpen) {
    assert.equal(tickets.size, 0, 'a ticket has outlived its run');
    return;
  }

  const { task } = run.state;
  const hasSlot = (id: number) => tickets.get(id)?.hasSlot === true;
  for (const { id, runId } of tickets.all()) {
    assert.equal(runId, run.info.runId);
    if (id !== RUN_TICKET)
      assert.notEqual(run.activities.get(id)?.stage ?? ActivityStage.BackingOff, ActivityStage.BackingOff);
  }
  if (task !== undefined) assert.ok(tickets.get(RUN_TICKET), 'a workflow task has no ticket');
  if (task?.startedEventId || findWaitingTask(run, RUN_TICKET))
    assert.ok(hasSlot(RUN_TICKET), 'code runs with no slot');
  for (const { id, stage } of run.activities.all()) {
    const mayRun = stage === ActivityStage.Started || findWaitingTask(run, id) !== undefined;
    if (mayRun) assert.ok(hasSlot(id) && hasSlot(RUN_TICKET), 'an activity runs with no slot');
    if (stage === ActivityStage.Waiting && hasSlot(RUN_TICKET)) assert.ok(tickets.get(id), 'an activity has no ticket');
  }
}
