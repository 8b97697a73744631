import type { Init } from '../../proto/codec.ts';
import { type History, HistoryEventFilterType } from '../../proto/generated/api.ts';
import { HistoryPageToken } from '../../proto/generated/records.ts';
import { encodedHistory } from '../../proto/history.ts';
import { invalidArgument } from '../common/errors.ts';
import { isUuid } from '../common/ids.ts';
import { weighMessage } from '../common/message-weight.ts';
import type { HistoryPage } from '../history/history-pages.ts';
import { describeRun } from '../history/run/describe.ts';
import type { WorkflowHandlers } from './services.ts';
import { findTarget } from './targets.ts';

/** Ours have five at most. A forged one could hold millions, for as long as its poll lasts. */
const MAX_TOKEN_FIELDS = 16;

export const readHandlers = {
  async DescribeWorkflowExecution(services, request) {
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    return await services.history.engine.transact(ref, {
      runIds: [runId],
      apply: (workflow) => describeRun(workflow, runId),
    });
  },

  async GetWorkflowExecutionHistory(services, request, caller) {
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    const pageRequest = {
      runId,
      token: readPageToken(request.nextPageToken),
      pageSize: Math.max(request.maximumPageSize, 0),
      waitForEvents: request.waitNewEvent,
      closeEventOnly: request.historyEventFilterType === HistoryEventFilterType.CloseEvent,
    };
    return pageResponse(await services.history.pages.read(ref, pageRequest, caller));
  },

  async GetWorkflowExecutionHistoryReverse(services, request) {
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    const token = readPageToken(request.nextPageToken);
    const pageSize = Math.max(request.maximumPageSize, 0);
    return pageResponse(await services.history.pages.readBackwards(ref, { runId, token, pageSize }));
  },
} satisfies WorkflowHandlers;

function pageResponse({ events, token }: HistoryPage): Init<{ history: History; nextPageToken: Uint8Array }> {
  return { history: encodedHistory(events), nextPageToken: token && HistoryPageToken.encode(token) };
}

function readPageToken(bytes: Uint8Array): HistoryPageToken | undefined {
  if (bytes.length === 0) return undefined;
  try {
    weighMessage(HistoryPageToken, bytes, MAX_TOKEN_FIELDS);
    const token = HistoryPageToken.decode(bytes);
    if (isUuid(token.runId)) return token;
  } catch {
    // Reported below, like any other token that we did not make.
  }
  throw invalidArgument('next_page_token is garbled. Pass the one from the previous page, unchanged.');
}
