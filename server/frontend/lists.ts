import type { Init } from '../../proto/codec.ts';
import {
  type ListOpenWorkflowExecutionsRequest,
  type ListWorkflowExecutionsRequest,
  type ListWorkflowExecutionsResponse,
  type StartTimeFilter,
  WorkflowExecutionStatus,
} from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { timestampToMs } from '../../proto/time.ts';
import { invalidArgument } from '../common/errors.ts';
import { allOf, type Condition } from '../common/filter/conditions.ts';
import { OPEN_STATUSES } from '../common/run-status.ts';
import { BUILT_IN_ATTRIBUTES } from '../common/search-attributes.ts';
import { knownEnum, LONGEST_DURATION_MS } from '../common/validation.ts';
import { listedInfo } from '../history/run/describe.ts';
import { equals, IS_OPEN, systemAttribute, timeBound } from '../visibility/system-conditions.ts';
import type { Page } from '../visibility/visibility.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findNamespace } from './targets.ts';

type ListResponse = Init<ListWorkflowExecutionsResponse>;

export const listHandlers = {
  ListWorkflowExecutions: listByQuery,
  ScanWorkflowExecutions: listByQuery,

  async CountWorkflowExecutions(services, request) {
    return await services.visibility.count(await findNamespace(services, request.namespace), request.query);
  },

  async ListOpenWorkflowExecutions(services, request) {
    return await listByFields(services, request, 'StartTime', IS_OPEN);
  },

  async ListClosedWorkflowExecutions(services, request) {
    const isClosed: Condition = { kind: 'isSet', attribute: systemAttribute('CloseTime'), negated: false };
    if (request.statusFilter === undefined) return await listByFields(services, request, 'CloseTime', isClosed);
    const status = knownEnum('status_filter.status', request.statusFilter.status, WorkflowExecutionStatus);
    if (status === WorkflowExecutionStatus.Unspecified || OPEN_STATUSES.includes(status)) {
      throw invalidArgument(
        `status_filter.status is ${WorkflowExecutionStatus[status]}, which no closed run has. Choose another.`,
      );
    }
    return await listByFields(
      services,
      request,
      'CloseTime',
      allOf(isClosed, equals('ExecutionStatus', BigInt(status))),
    );
  },

  /** The request names no namespace, so the answer has no custom attributes. */
  async GetSearchAttributes() {
    return { keys: Object.fromEntries(BUILT_IN_ATTRIBUTES) };
  },
} satisfies WorkflowHandlers;

async function listByQuery(services: Services, request: ListWorkflowExecutionsRequest): Promise<ListResponse> {
  const namespace = await findNamespace(services, request.namespace);
  const page = { size: request.pageSize, token: request.nextPageToken };
  return pageResponse(namespace, await services.visibility.list(namespace, request.query, page));
}

/** The older lists. For closed runs, `start_time_filter` bounds the close time, whatever its name says. */
async function listByFields(
  services: Services,
  request: ListOpenWorkflowExecutionsRequest,
  time: 'StartTime' | 'CloseTime',
  status: Condition,
): Promise<ListResponse> {
  const namespace = await findNamespace(services, request.namespace);
  const { executionFilter, typeFilter, startTimeFilter } = request;
  const conditions = [status, ...timeRange(time, startTimeFilter)];
  if (executionFilter) conditions.push(equals('WorkflowId', executionFilter.workflowId));
  if (executionFilter?.runId) conditions.push(equals('RunId', executionFilter.runId));
  if (typeFilter) conditions.push(equals('WorkflowType', typeFilter.name));
  const filter = { where: allOf(...conditions), orderBy: [{ attribute: systemAttribute(time), descending: true }] };
  const page = { size: request.maximumPageSize, token: request.nextPageToken };
  return pageResponse(namespace, await services.visibility.listWhere(namespace, filter, page));
}

function timeRange(time: 'StartTime' | 'CloseTime', filter: StartTimeFilter | undefined): Condition[] {
  const { earliestTime, latestTime } = filter ?? {};
  if (earliestTime && latestTime && timestampToMs(earliestTime) > timestampToMs(latestTime)) {
    throw invalidArgument('start_time_filter.earliest_time is after its latest_time. Swap them.');
  }
  const bounds = [['>=', earliestTime] as const, ['<=', latestTime] as const];
  return bounds.flatMap(([operator, bound]) => {
    if (bound === undefined) return [];
    const ms = Math.min(Math.max(bound.seconds * 1000, -LONGEST_DURATION_MS), LONGEST_DURATION_MS);
    return timeBound(time, operator, ms, bound.nanos);
  });
}

function pageResponse({ id }: NamespaceRecord, { runs, token }: Page): ListResponse {
  return { executions: runs.map((run) => listedInfo(id, run)), nextPageToken: token };
}
