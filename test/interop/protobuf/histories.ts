// What clients and workers put on the wire, in a form that two languages can be compared by.
import { isDeepStrictEqual } from 'node:util';
import type { Client } from '@temporalio/client';

const START_OPTIONS = [
  'workflowType',
  'taskQueue',
  'input',
  'workflowExecutionTimeout',
  'workflowRunTimeout',
  'workflowTaskTimeout',
  'retryPolicy',
  'priority',
  'searchAttributes',
];

const RESULTS = ['result', 'outcome.success'];

/** By the kind of event. Other kinds depend on timing, or carry nothing of the generated code's. */
const COMPARED: Record<string, string[]> = {
  workflowExecutionStarted: START_OPTIONS,
  workflowExecutionSignaled: ['signalName', 'input'],
  workflowExecutionUpdateAccepted: ['protocolInstanceId', 'acceptedRequest.input.name', 'acceptedRequest.input.args'],
  workflowExecutionUpdateCompleted: ['outcome.success'],
  workflowExecutionCompleted: ['result'],
  activityTaskScheduled: [
    'activityType',
    'taskQueue',
    'input',
    'scheduleToCloseTimeout',
    'scheduleToStartTimeout',
    'startToCloseTimeout',
    'heartbeatTimeout',
    'retryPolicy',
    'priority',
  ],
  activityTaskCompleted: ['result'],
  startChildWorkflowExecutionInitiated: [...START_OPTIONS, 'workflowId', 'parentClosePolicy', 'workflowIdReusePolicy'],
  // The right result could hide a task that failed and then got through on a retry.
  workflowTaskFailed: ['failure.message'],
};

/** Stands for Go's nil pointer and for the message without fields that TypeScript sends in its place. */
const BLANK = 'blank';

type Fields = Record<string, unknown>;

export async function eventsOf(client: Client, workflowId: string): Promise<Fields[]> {
  const { events } = await client.workflow.getHandle(workflowId).fetchHistory();
  const written: Fields[] = JSON.parse(JSON.stringify(events));
  return written.flatMap((event) =>
    Object.entries(COMPARED).flatMap(([kind, paths]) => {
      const attributes = event[`${kind}EventAttributes`];
      if (attributes === undefined) return [];
      return [{ kind, ...Object.fromEntries(paths.map((path) => [path, comparedAt(kind, attributes, path)])) }];
    }),
  );
}

function comparedAt(kind: string, attributes: unknown, path: string): unknown {
  const value = plain(path.split('.').reduce((parent, key) => (parent as Fields | undefined)?.[key], attributes));
  // For Empty, TypeScript sends a null as a result and Go a null as a signal, where the other sends no payload.
  const mayBeNull = RESULTS.includes(path) || kind === 'workflowExecutionSignaled';
  return mayBeNull && isDeepStrictEqual(value, { payloads: [BLANK] }) ? undefined : value;
}

function plain(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(plain);
  if ('metadata' in value) return readPayload(value as WrittenPayload);
  const fields = Object.entries(value).map(([key, field]) => [key, plain(field)]);
  return fields.length === 0 ? undefined : Object.fromEntries(fields);
}

/** With its bytes in base64. */
interface WrittenPayload {
  readonly metadata: Record<string, string>;
  readonly data?: string;
}

/** By value, since the two languages space JSON and write fractions of a second differently. */
function readPayload({ metadata, data }: WrittenPayload): unknown {
  const text = (base64: string) => Buffer.from(base64, 'base64').toString();
  const labels = Object.fromEntries(Object.entries(metadata).map(([key, value]) => [key, text(value)]));
  const value = data ? JSON.parse(text(data)) : {};
  if (isDeepStrictEqual(value, {})) return BLANK;
  return { ...labels, value: labels.type === 'Datetime' && typeof value === 'string' ? new Date(value) : value };
}
