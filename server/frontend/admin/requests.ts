// Requests that applications have made in their own transactions.
import { status } from '@grpc/grpc-js';
import type { Init } from '../../../proto/codec.ts';
import type { TransactionRequest } from '../../../proto/generated/admin.ts';
import type { RequestDecision } from '../../../proto/generated/records.ts';
import { msToTimestamp } from '../../../proto/time.ts';
import { isDamage } from '../../common/damage.ts';
import { invalidArgument, notFound, quote } from '../../common/errors.ts';
import { isUuid } from '../../common/ids.ts';
import { workflowRef } from '../../history/workflow-ref.ts';
import type { RequestRecord, RequestState } from '../../store/request-records.ts';
import type { Services } from '../services.ts';
import { findNamespace } from '../targets.ts';
import type { AdminHandlers } from './backend.ts';
import { readName } from './names.ts';

const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;
const STATES: Readonly<Record<number, RequestState>> = { 1: 'Pending', 2: 'Applied', 3: 'Refused' };

export const requestHandlers = {
  async DescribeRequest({ services, namespace }, { requestId }) {
    if (!isUuid(requestId)) {
      throw invalidArgument(`request_id ${quote(requestId)} is not a UUID. Pass what the SQL function returned.`);
    }
    const { id: namespaceId } = await findNamespace(services, namespace);
    const record = await services.requestRecords.find(namespaceId, requestId);
    if (record === undefined) {
      throw notFound(
        `There is no request ${requestId} in ${quote(namespace)}. Its transaction has not committed, or its outcome has expired.`,
      );
    }
    const decision = record.state === 'Pending' ? await findDecision(services, namespaceId, record) : undefined;
    return { ...showRequest(record), ...(decision && showDecision(decision)) };
  },

  async ListRequests({ services, namespace }, request) {
    const state = STATES[readName('state', request.state, STATES)] ?? 'Pending';
    const pageSize = request.pageSize > 0 ? Math.min(request.pageSize, MAX_PAGE_SIZE) : DEFAULT_PAGE_SIZE;
    const { id } = await findNamespace(services, namespace);
    const found = await services.requestRecords.list(id, state, readPageToken(request.pageToken), pageSize + 1);
    const last = found.length > pageSize ? found[pageSize - 1] : undefined;
    return {
      requests: found.slice(0, pageSize).map(showRequest),
      nextPageToken: last && Buffer.from(String(last.ordinal)),
    };
  },
} satisfies Partial<AdminHandlers>;

/** A request is decided in its workflow's commit, a moment before its own row says so. */
async function findDecision(
  { history }: Services,
  namespaceId: string,
  { id, workflowId }: RequestRecord,
): Promise<RequestDecision | undefined> {
  try {
    return await history.engine.inspect(workflowRef(namespaceId, workflowId.toString()), {
      apply: ({ decisions }) => decisions.find(({ requestId }) => requestId === id),
    });
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}

function readPageToken(token: Uint8Array): number {
  const text = Buffer.from(token).toString();
  if (/^\d{0,15}$/.test(text)) return Number(text);
  throw invalidArgument('page_token is garbled. Pass the one that came with the last page, unchanged.');
}

function showRequest(record: RequestRecord): Init<TransactionRequest> {
  return {
    requestId: record.id,
    workflowId: record.workflowId.toString(),
    kind: record.kind,
    state: record.state,
    runId: record.runId ?? undefined,
    started: record.started ?? undefined,
    errorCode: record.errorCode ?? undefined,
    errorMessage: record.errorMessage?.toString(),
    createTime: msToTimestamp(record.createdAt.getTime()),
    settleTime: record.settledAt ? msToTimestamp(record.settledAt.getTime()) : undefined,
  };
}

function showDecision({ runId, started, errorCode, errorMessage }: RequestDecision): Init<TransactionRequest> {
  if (errorCode === status.OK) return { state: 'Applied', runId, started };
  return { state: 'Refused', errorCode: status[errorCode], errorMessage };
}
