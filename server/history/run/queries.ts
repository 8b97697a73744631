// A query must see every signal that was acknowledged before it, so it waits for any workflow task that is due.
import {
  QueryRejectCondition,
  ResourceExhaustedCause,
  WorkflowExecutionStatus,
  type WorkflowQuery,
  type WorkflowQueryResult,
} from '../../../proto/generated/api.ts';
import { resourceExhausted, workflowNotReady } from '../../common/errors.ts';
import { isPaused } from '../../common/run-status.ts';
import type { Run, RunView } from './run.ts';
import { describeRunWait } from './slot-waits.ts';
import { checkTasksSucceed } from './updates.ts';
import type { Workflow } from './workflow.ts';

const MAX_WAITING_QUERIES = 100;

export interface QueryRequest {
  readonly id: string;
  readonly runId: string;
  readonly query: WorkflowQuery;
  readonly rejectCondition: QueryRejectCondition;
  readonly deadlineMs: number;
}

export interface QueryAdmission {
  /** `idle`: the query needs a task of its own. `waiting`: it rides in the run's next workflow task. */
  readonly kind: 'rejected' | 'idle' | 'waiting';
  readonly run: RunView;
}

export function admitQuery(workflow: Workflow, request: QueryRequest): QueryAdmission {
  const { info, state, properties } = workflow.requireRun(request.runId);
  const view = { info, state, properties };
  if (isPaused(state) || isRejected(state.status, request.rejectCondition)) return { kind: 'rejected', run: view };
  const run = workflow.currentRun(request.runId);
  if (!run?.isOpen) {
    if (state.lastStartedEventId !== 0) return { kind: 'idle', run: view };
    throw workflowNotReady('The run closed before any workflow task completed, so it has no state to query.');
  }
  if (state.awaitsFirstTask && info.executionMs > request.deadlineMs) {
    throw workflowNotReady(`The run does not begin until ${new Date(info.executionMs).toISOString()}. Query it then.`);
  }
  const wait = describeRunWait(run);
  if (wait !== undefined) throw workflowNotReady(`The run is waiting for ${wait}. Query it once it has begun.`);
  checkTasksSucceed(run, 'query');
  if (state.task === undefined && !state.awaitsFirstTask) return { kind: 'idle', run: view };
  if (run.waitingQueries.size >= MAX_WAITING_QUERIES) {
    const message = `${MAX_WAITING_QUERIES} queries are waiting for this run's workflow task. Check that a worker is running.`;
    throw resourceExhausted(ResourceExhaustedCause.BusyWorkflow, message);
  }
  workflow.journal.put(run.waitingQueries, request.id, request.query);
  return { kind: 'waiting', run: view };
}

function isRejected(status: WorkflowExecutionStatus, condition: QueryRejectCondition): boolean {
  if (status === WorkflowExecutionStatus.Running) return false;
  if (condition === QueryRejectCondition.NotCompletedCleanly) return status !== WorkflowExecutionStatus.Completed;
  return condition === QueryRejectCondition.NotOpen;
}

export function answerQueries(run: Run, results: Readonly<Record<string, WorkflowQueryResult>>): void {
  for (const [queryId, result] of Object.entries(results)) {
    if (!run.waitingQueries.has(queryId)) continue;
    dropQuery(run, queryId);
    run.workflow.notify({ kind: 'queryAnswered', queryId, result });
  }
}

export function releaseQueries(run: Run): void {
  for (const queryId of [...run.waitingQueries.keys()]) {
    dropQuery(run, queryId);
    run.workflow.notify({ kind: 'queryReleased', queryId });
  }
}

export function dropQuery(run: Run, queryId: string): void {
  run.workflow.journal.put(run.waitingQueries, queryId, undefined);
}
