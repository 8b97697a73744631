// Calls that find workflows and show them.

import type { RunRef } from '../../../proto/generated/admin.ts';
import {
  type HistoryEvent,
  PendingWorkflowTaskState,
  type WorkflowExecutionInfo,
} from '../../../proto/generated/api.ts';
import { HistoryPageToken } from '../../../proto/generated/records.ts';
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
    const { pageSize: maximumPageSize, pageToken } = request;
    const isFirstPage = pageToken.length === 0;
    const execution = isFirstPage ? await pinRun(backend, request) : runOf(request);
    const page = await backend.call('GetWorkflowExecutionHistory', {
      execution,
      maximumPageSize,
      nextPageToken: pageToken,
    });
    // Later pages stay with the run of the first, even if another has become the latest.
    const { runId } = isFirstPage ? execution : HistoryPageToken.decode(pageToken);
    return {
      events: page.history?.events.map((event) => showEvent(runId, event, request)),
      nextPageToken: page.nextPageToken,
    };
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
