import type * as api from '../../../proto/generated/api.ts';
import { WorkflowExecutionStatus as Status } from '../../../proto/generated/enums.ts';
import { fromWirePriority, type Priority } from '../../common/priority.ts';
import {
  fromWireSearchAttributes,
  type SearchAttributes,
  type TypedSearchAttributes,
} from '../../common/search-attributes.ts';
import type { Gateway } from '../gateway.ts';
import { toDate, toOptionalDate } from '../wire-values.ts';

export interface WorkflowExecution {
  workflowId: string;
  /** Default: the latest run. */
  runId?: string;
}

const STATUS_NAMES = {
  [Status.Unspecified]: 'UNSPECIFIED',
  [Status.Running]: 'RUNNING',
  [Status.Completed]: 'COMPLETED',
  [Status.Failed]: 'FAILED',
  [Status.Canceled]: 'CANCELLED',
  [Status.Terminated]: 'TERMINATED',
  [Status.ContinuedAsNew]: 'CONTINUED_AS_NEW',
  [Status.TimedOut]: 'TIMED_OUT',
  [Status.Paused]: 'PAUSED',
} as const;

/** `UNKNOWN` stands for a status that is newer than this SDK. */
export type WorkflowExecutionStatusName = (typeof STATUS_NAMES)[Status] | 'UNKNOWN';

export interface WorkflowExecutionInfo {
  type: string;
  workflowId: string;
  runId: string;
  taskQueue: string;
  status: { code: number; name: WorkflowExecutionStatusName };
  /** The number of events. */
  historyLength: number;
  /** In bytes. */
  historySize?: number;
  startTime: Date;
  /** When the first task was due, after any start delay or backoff. */
  executionTime?: Date;
  closeTime?: Date;
  memo?: Record<string, unknown>;
  searchAttributes: SearchAttributes;
  typedSearchAttributes: TypedSearchAttributes;
  parentExecution?: Required<WorkflowExecution>;
  rootExecution?: Required<WorkflowExecution>;
  priority?: Priority;
  /** The server's message. */
  raw: api.WorkflowExecutionInfo;
}

export interface WorkflowExecutionDescription extends Omit<WorkflowExecutionInfo, 'raw'> {
  staticSummary(): Promise<string | undefined>;
  staticDetails(): Promise<string | undefined>;
  /** The server's message, which also has the pending activities and children. */
  raw: api.DescribeWorkflowExecutionResponse;
}

export function statusOf(code: Status): WorkflowExecutionInfo['status'] {
  return { code, name: STATUS_NAMES[code] ?? 'UNKNOWN' };
}

export async function readExecutionInfo(
  gateway: Gateway,
  raw: api.WorkflowExecutionInfo,
): Promise<WorkflowExecutionInfo> {
  return {
    type: raw.type?.name ?? '',
    workflowId: raw.execution?.workflowId ?? '',
    runId: raw.execution?.runId ?? '',
    taskQueue: raw.taskQueue,
    status: statusOf(raw.status),
    historyLength: raw.historyLength,
    historySize: raw.historySizeBytes || undefined,
    startTime: toDate(raw.startTime),
    executionTime: toOptionalDate(raw.executionTime),
    closeTime: toOptionalDate(raw.closeTime),
    memo: await gateway.readMemo(raw.memo),
    ...fromWireSearchAttributes(raw.searchAttributes?.indexedFields),
    parentExecution: idsOf(raw.parentExecution),
    rootExecution: idsOf(raw.rootExecution),
    priority: fromWirePriority(raw.priority),
    raw,
  };
}

export async function readDescription(
  gateway: Gateway,
  raw: api.DescribeWorkflowExecutionResponse,
): Promise<WorkflowExecutionDescription> {
  if (raw.workflowExecutionInfo === undefined) throw new TypeError('The description has no workflowExecutionInfo.');
  const { summary, details } = raw.executionConfig?.userMetadata ?? {};
  return {
    ...(await readExecutionInfo(gateway, raw.workflowExecutionInfo)),
    staticSummary: () => gateway.readText(summary),
    staticDetails: () => gateway.readText(details),
    raw,
  };
}

function idsOf(execution: api.WorkflowExecution | undefined): Required<WorkflowExecution> | undefined {
  return execution && { workflowId: execution.workflowId, runId: execution.runId };
}
