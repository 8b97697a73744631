// What every way of ending a run has in common.

import type { Init } from '../../../proto/codec.ts';
import {
  EventType,
  type Link,
  WorkflowExecutionStatus,
  type WorkflowExecutionTerminatedEventAttributes,
} from '../../../proto/generated/api.ts';
import { OutboxKind } from '../../../proto/generated/records.ts';
import { applyClosePolicies } from './children.ts';
import { appendEncodedEvent, encodeEvent, type NewEvent } from './events.ts';
import { oweHookCalls } from './hook-calls.ts';
import { listRun } from './properties.ts';
import { releaseQueries } from './queries.ts';
import type { Run } from './run.ts';
import { WORKFLOW_TASK_ID, withdrawTask } from './task-offers.ts';
import type { Workflow } from './workflow.ts';
import { forceCloseWorkflowTask } from './workflow-task.ts';

export interface CloseOptions {
  /** Another run of the chain follows, so a parent goes on waiting. */
  readonly hasSuccessor?: boolean;
  /** Children that the successor takes over, by the id of their Initiated event. */
  isInherited?(initiatedEventId: number): boolean;
}

export function closeRun(run: Run, status: WorkflowExecutionStatus, event: NewEvent, options: CloseOptions = {}): void {
  const { workflow, info } = run;
  const { nowMs } = run.context;
  const bytes = encodeEvent(event, run.state.nextEventId, nowMs);
  appendEncodedEvent(run, bytes);

  if (run.state.task !== undefined) withdrawTask(run, WORKFLOW_TASK_ID, run.state.task);
  for (const activity of run.activities.all()) withdrawTask(run, activity.id, activity);
  applyClosePolicies(run, options.isInherited);
  run.dropPendingItems();
  run.set({
    status,
    // Lists rely on no run closing before it started, even if the clock has been set back.
    closeMs: Math.max(nowMs, info.startMs),
    task: undefined,
    taskFailures: 0,
    awaitsFirstTask: false,
    stickyQueue: '',
    stickyTimeoutMs: 0,
    lastBufferedId: 0,
    bufferedBytes: 0,
  });

  if (info.parent !== undefined && !options.hasSuccessor) {
    workflow.send({
      kind: OutboxKind.ChildClosed,
      targetWorkflowId: info.parent.workflowId,
      originRunId: info.parent.runId,
      initiatedEventId: info.parent.initiatedEventId,
      event: bytes,
      childFirstRunId: info.firstRunId,
      childLastRunId: info.runId,
    });
  }
  if (run.properties.hooks.length > 0 && !options.hasSuccessor) oweHookCalls(workflow, run, bytes);
  releaseQueries(run);
  for (const updateId of [...run.admittedUpdates.keys()])
    workflow.journal.put(run.admittedUpdates, updateId, undefined);
  workflow.notify({ kind: 'runClosed', runId: info.runId, status });
  listRun(workflow, run);
}

export function terminateRun(
  run: Run,
  attributes: Init<WorkflowExecutionTerminatedEventAttributes>,
  options: CloseOptions & { links?: readonly Link[] } = {},
): void {
  forceCloseWorkflowTask(run);
  const event = {
    eventType: EventType.WorkflowExecutionTerminated,
    links: options.links,
    workflowExecutionTerminatedEventAttributes: attributes,
  };
  closeRun(run, WorkflowExecutionStatus.Terminated, event, options);
}

export function terminateWorkflow(
  workflow: Workflow,
  target: { runId: string; firstRunId: string },
  attributes: Init<WorkflowExecutionTerminatedEventAttributes>,
  links?: readonly Link[],
): void {
  const run = workflow.requireOpenRun(target.firstRunId === '' ? target.runId : '');
  if (target.firstRunId !== '' && target.firstRunId !== run.info.firstRunId)
    throw workflow.runNotFound(target.firstRunId);
  terminateRun(run, attributes, { links });
}
