import type { History } from '../../../proto/generated/api.ts';
import { defaultPayloadConverter } from '../../common/payload-converter.ts';
import type { SearchAttributeValue } from '../../common/search-attributes.ts';
import { failedTo, type Gateway } from '../gateway.ts';
import { mapAhead, pages } from '../paging.ts';
import { fetchHistory } from './calls.ts';
import { readExecutionInfo, type WorkflowExecutionInfo } from './descriptions.ts';

export interface ListOptions {
  /** A filter, such as `WorkflowType = 'order'`. Default: every run of the namespace. */
  query?: string;
  /** How many runs one request fetches. Default: the server's choice. */
  pageSize?: number;
}

export interface IntoHistoriesOptions {
  /** How many histories are fetched at once. Default: 5. */
  concurrency?: number;
  /** How many histories may be held ahead of the reader, those being fetched included. Default: `concurrency`. */
  bufferLimit?: number;
}

export interface AsyncWorkflowListIterable extends AsyncIterable<WorkflowExecutionInfo> {
  /** The runs' histories, in the order of the list and in the form that replay takes. */
  intoHistories(options?: IntoHistoriesOptions): AsyncIterable<{ workflowId: string; history: History }>;
}

export interface CountWorkflowExecution {
  count: number;
  /** Empty unless the query has a `GROUP BY`. */
  groups: { count: number; groupValues: SearchAttributeValue[] }[];
}

export function listWorkflows(gateway: Gateway, { query, pageSize }: ListOptions): AsyncWorkflowListIterable {
  async function* runs(): AsyncGenerator<WorkflowExecutionInfo> {
    const explain = failedTo('list workflows');
    const all = pages((nextPageToken) =>
      gateway.call('ListWorkflowExecutions', { query, pageSize, nextPageToken }, explain),
    );
    for await (const { executions } of all) {
      for (const raw of executions) yield readExecutionInfo(gateway, raw);
    }
  }
  return {
    [Symbol.asyncIterator]: runs,
    intoHistories: (options = {}) =>
      mapAhead(runs(), readAheadLimit(options), async ({ workflowId, runId }) => ({
        workflowId,
        history: await fetchHistory(gateway, { workflowId, runId }),
      })),
  };
}

export async function countWorkflows(gateway: Gateway, query: string | undefined): Promise<CountWorkflowExecution> {
  const reply = await gateway.call('CountWorkflowExecutions', { query }, failedTo('count workflows'));
  const groups = reply.groups.map(({ count, groupValues }) => ({
    count,
    // Search attributes are plain JSON whatever the converter, and this form of them is always an array.
    groupValues: groupValues.map(
      (value) => [defaultPayloadConverter.fromPayload(value)].flat() as SearchAttributeValue,
    ),
  }));
  return { count: reply.count, groups };
}

function readAheadLimit({ concurrency = 5, bufferLimit = concurrency }: IntoHistoriesOptions): number {
  if (Number.isInteger(concurrency) && concurrency >= 1 && bufferLimit >= 0) return Math.min(concurrency, bufferLimit);
  throw new TypeError(
    `concurrency is ${concurrency} and bufferLimit ${bufferLimit}, but they must be at least 1 and 0, and whole.`,
  );
}
