// The simple calls about one workflow, as they are made at the inner end of the interceptors.
import { randomUUID } from 'node:crypto';
import * as api from '../../../proto/generated/api.ts';
import { QueryRejectedError } from '../errors.ts';
import type { Gateway } from '../gateway.ts';
import type {
  WorkflowCancelInput,
  WorkflowDescribeInput,
  WorkflowQueryInput,
  WorkflowSignalInput,
  WorkflowTerminateInput,
} from '../interceptors.ts';
import { pages } from '../paging.ts';
import { keyedRequestId } from '../request-ids.ts';
import { statusOf, type WorkflowExecution } from './descriptions.ts';
import { explainQuery, explainWorkflowCall } from './explain.ts';

export async function signalWorkflow(gateway: Gateway, input: WorkflowSignalInput): Promise<void> {
  const { workflowExecution, signalName, args, headers } = input;
  const request = {
    workflowExecution,
    signalName,
    input: gateway.toPayloads(args),
    header: { fields: headers },
    identity: gateway.identity,
    requestId: keyedRequestId('signal', signalName) ?? randomUUID(),
  };
  await gateway.call('SignalWorkflowExecution', request, explainWorkflowCall('signal', workflowExecution));
}

export async function queryWorkflow(gateway: Gateway, input: WorkflowQueryInput): Promise<unknown> {
  const { workflowExecution: execution, queryType, args, headers, queryRejectCondition } = input;
  const query = { queryType, queryArgs: gateway.toPayloads(args), header: { fields: headers } };
  const reply = await gateway.call(
    'QueryWorkflow',
    { execution, query, queryRejectCondition },
    explainQuery(execution),
  );
  if (reply.queryRejected !== undefined) {
    const { code, name } = statusOf(reply.queryRejected.status);
    const why =
      name === 'PAUSED' ? 'so it answers no query until it is resumed' : 'which queryRejectCondition rules out';
    const message = `Query rejected: workflow "${execution.workflowId}" is ${name}, ${why}.`;
    throw new QueryRejectedError(code, message);
  }
  const [result] = await gateway.readValues(reply.queryResult);
  return result;
}

export function cancelWorkflow(
  gateway: Gateway,
  { workflowExecution, firstExecutionRunId }: WorkflowCancelInput,
): Promise<api.RequestCancelWorkflowExecutionResponse> {
  const requestId = keyedRequestId('cancel') ?? randomUUID();
  const request = { workflowExecution, firstExecutionRunId, identity: gateway.identity, requestId };
  return gateway.call('RequestCancelWorkflowExecution', request, explainWorkflowCall('cancel', workflowExecution));
}

export function terminateWorkflow(
  gateway: Gateway,
  { workflowExecution, firstExecutionRunId, reason, details }: WorkflowTerminateInput,
): Promise<api.TerminateWorkflowExecutionResponse> {
  const request = {
    workflowExecution,
    firstExecutionRunId,
    reason,
    details: details && gateway.toPayloads(details),
    identity: gateway.identity,
  };
  return gateway.call('TerminateWorkflowExecution', request, explainWorkflowCall('terminate', workflowExecution));
}

export function describeWorkflow(
  gateway: Gateway,
  { workflowExecution: execution }: WorkflowDescribeInput,
): Promise<api.DescribeWorkflowExecutionResponse> {
  return gateway.call('DescribeWorkflowExecution', { execution }, explainWorkflowCall('describe', execution));
}

/** Payloads stay as the server holds them, so that a saved history is as secret as the stored one. */
export async function fetchHistory(gateway: Gateway, execution: WorkflowExecution): Promise<api.History> {
  const explain = explainWorkflowCall('fetch the history of', execution);
  const all = pages((nextPageToken) =>
    gateway.call('GetWorkflowExecutionHistory', { execution, nextPageToken }, explain),
  );
  const batches: (readonly api.HistoryEvent[])[] = [];
  for await (const { history } of all) batches.push(history?.events ?? []);
  return api.History.create({ events: batches.flat() });
}
