// Calls that find workflows and show them.
import type { GetHistoryRequest, RunRef } from '../../../proto/generated/admin.ts';
import {
  type HistoryEvent,
  PendingWorkflowTaskState,
  type WorkflowExecutionInfo,
} from '../../../proto/generated/api.ts';
import { HistoryPageToken } from '../../../proto/generated/records.ts';
import { invalidArgument } from '../../common/errors.ts';
import { OPEN_STATUSES } from '../../common/run-status.ts';
import type { AdminHandlers, Backend } from './backend.ts';
import { showSlotWaits } from './concurrency-limits.ts';
import { showEvent } from './events.ts';
import { showHook } from './hooks.ts';
import { showName } from './names.ts';
import { awaitLastRun, nextRunId, readCloseEvent, showClose } from './outcomes.ts';
import { showList } from './outputs.ts';
import { pinRun, runOf, showPendingActivity, showRun } from './runs.ts';

export const workflowReadHandlers = {
  async DescribeWorkflow(backend, request) {
    const { workflowId } = request;
    const { runId } = request.wait ? await awaitLastRun(backend, await pinRun(backend, request)) : request;
    const described = await backend.call('DescribeWorkflowExecution', { execution: { workflowId, runId } });
    const info = described.workflowExecutionInfo as WorkflowExecutionInfo;
    const isOpen = OPEN_STATUSES.includes(info.status);
    const pause = described.workflowExtendedInfo?.pauseInfo;
    const task = described.pendingWorkflowTask;
    return {
      run: showRun(info, request),
      outcome: isOpen ? undefined : showClose(await readCloseEvent(backend, info.execution as RunRef), request),
      pendingActivities: described.pendingActivities.map((activity) => showPendingActivity(activity, request)),
      slotWaits: await showSlotWaits(backend, info),
      cancelRequested: described.workflowExtendedInfo?.cancelRequested,
      pendingChildren: described.pendingChildren.map(runOf),
      hooks: described.callbacks.map((callback) => showHook(callback, isOpen)),
      pendingWorkflowTask: task && { ...task, state: showName(task.state, PendingWorkflowTaskState) },
      pause: pause && { ...pause, time: pause.pausedTime },
    };
  },

  async ListWorkflows(backend, request) {
    const { filter: query, pageSize, pageToken } = request;
    const page = await backend.call('ListWorkflowExecutions', { query, pageSize, nextPageToken: pageToken });
    return { runs: page.executions.map((info) => showRun(info, request)), nextPageToken: page.nextPageToken };
  },

  async CountWorkflows(backend, request) {
    const { count, groups } = await backend.call('CountWorkflowExecutions', { query: request.filter });
    return {
      count,
      groups: groups.map((group) => ({
        count: group.count,
        ...showList('values', { payloads: group.groupValues }, request),
      })),
    };
  },

  async GetHistory(backend, request) {
    const { runId, events, nextPageToken } = await readHistoryPage(backend, request);
    return { events: events.map((event) => showEvent(runId, event, request)), nextPageToken };
  },

  async ExportHistory(backend, request) {
    const { events, nextPageToken } = await readHistoryPage(backend, request);
    // Loaded late, since it reads all of Temporal's definitions once more.
    const { exportEvent } = await import('./history-export.ts');
    return { eventsJson: events.map(exportEvent), nextPageToken };
  },

  async *FollowWorkflow(backend, request) {
    let { afterEventId } = request;
    let execution = await pinRun(backend, request);
    while (execution.runId !== '') {
      let successorId = '';
      for await (const event of followRun(backend, execution)) {
        if (event.eventId > afterEventId) yield showEvent(execution.runId, event, request);
        successorId = nextRunId(event);
      }
      execution = { ...execution, runId: successorId };
      afterEventId = 0;
    }
  },
} satisfies Partial<AdminHandlers>;

async function readHistoryPage(
  backend: Backend,
  request: GetHistoryRequest,
): Promise<{ runId: string; events: readonly HistoryEvent[]; nextPageToken: Uint8Array }> {
  const { pageSize: maximumPageSize, firstEventId } = request;
  const isFirstPage = request.pageToken.length === 0;
  const execution = isFirstPage ? await pinRun(backend, request) : runOf(request);
  const skips = isFirstPage && firstEventId !== 0;
  if (skips) await checkEventId(backend, execution, firstEventId);
  const token = skips
    ? HistoryPageToken.encode({ runId: execution.runId, nextEventId: firstEventId })
    : request.pageToken;
  const page = await backend.call('GetWorkflowExecutionHistory', { execution, maximumPageSize, nextPageToken: token });
  // Later pages stay with the run of the first, even if another has become the latest.
  const { runId } = isFirstPage ? execution : HistoryPageToken.decode(token);
  return { runId, events: page.history?.events ?? [], nextPageToken: page.nextPageToken };
}

async function checkEventId(backend: Backend, execution: RunRef, eventId: number): Promise<void> {
  const { workflowExecutionInfo } = await backend.call('DescribeWorkflowExecution', { execution });
  const nextId = (workflowExecutionInfo?.historyLength ?? 0) + 1;
  if (eventId >= 1 && eventId <= nextId) return;
  throw invalidArgument(`first_event_id is ${eventId}, but must be from 1 to ${nextId}, the id of the next event.`);
}

/** Holds one page, and reads the next only when that has been taken. */
async function* followRun(backend: Backend, execution: RunRef): AsyncGenerator<HistoryEvent> {
  let nextPageToken: Uint8Array | undefined;
  do {
    backend.checkMayWait();
    const page = await backend.call('GetWorkflowExecutionHistory', { execution, nextPageToken, waitNewEvent: true });
    yield* page.history?.events ?? [];
    nextPageToken = page.nextPageToken;
  } while (nextPageToken.length > 0);
}
