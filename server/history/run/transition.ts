import { invalidArgument } from '../../common/errors.ts';
import { limitFlag } from '../../common/limits.ts';
import { terminateRun } from './close.ts';
import { SERVER_IDENTITY } from './events.ts';
import type { Run } from './run.ts';
import { dropEndedTickets } from './tickets.ts';
import type { Workflow } from './workflow.ts';
import { forceCloseWorkflowTask, scheduleWorkflowTask } from './workflow-task.ts';

export type Attempt<T> = { readonly ok: true; readonly value: T } | { readonly ok: false; readonly error: unknown };

/** Applies one request to a workflow: whole, or not at all if it throws. Then holds the run to its limits. */
export function transition<T>(workflow: Workflow, apply: (workflow: Workflow) => T): Attempt<T> {
  const attempt = applyWithinLimits(workflow, apply);
  if (workflow.tickets.size > 0) dropEndedTickets(workflow);
  return attempt;
}

function applyWithinLimits<T>(workflow: Workflow, apply: (workflow: Workflow) => T): Attempt<T> {
  const { journal, run } = workflow;
  const savepoint = journal.savepoint();
  const eventsBefore = run?.state.nextEventId;
  try {
    const value = apply(workflow);
    if (!run?.isOpen) return { ok: true, value };
    relieveBuffer(run);
    const excess = run.state.nextEventId === eventsBefore ? undefined : historyExcess(run);
    if (excess === undefined) return { ok: true, value };
    // The request is refused, so that nothing is acknowledged which the workflow will never see.
    journal.rollBack(savepoint);
    terminateRun(run, { reason: excess, identity: SERVER_IDENTITY });
    return { ok: false, error: invalidArgument(excess) };
  } catch (error) {
    journal.rollBack(savepoint);
    return { ok: false, error };
  }
}

/** A full buffer is emptied into history by failing the task that holds it back. */
function relieveBuffer(run: Run): void {
  const { bufferedEvents, bufferedBytes } = run.context.limits;
  if (run.buffered.size <= bufferedEvents && run.state.bufferedBytes <= bufferedBytes) return;
  const { stickyQueue, taskFailures } = run.state;
  forceCloseWorkflowTask(run);
  // Other flushes start the count of attempts again. This one does not, as in Temporal.
  if (stickyQueue === '') run.set({ taskFailures: taskFailures + 1 });
  scheduleWorkflowTask(run);
}

function historyExcess({ state, context: { limits } }: Run): string | undefined {
  const tooMany = state.nextEventId - 1 > limits.historyEvents;
  if (!tooMany && state.historyBytes <= limits.historyBytes) return undefined;
  const [limit, unit] = tooMany ? (['historyEvents', 'events'] as const) : (['historyBytes', 'bytes'] as const);
  return (
    `The history has reached its limit of ${limits[limit]} ${unit}, so the run is terminated. ` +
    `Continue as new sooner, or raise ${limitFlag(limit)}.`
  );
}
