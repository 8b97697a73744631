// Gathers events into what they were about: one span for each activity, timer, message and child.
import type { PendingActivity } from '../../data/admin.ts';
import { msOf } from '../../data/times.ts';
import type { ReadEvent } from './use-run.ts';

export interface Span {
  readonly key: string;
  readonly kind: string;
  name: string;
  state: string;
  readonly fromMs: number;
  /** When its last attempt began. Before that it waited, or was retried. */
  workFromMs?: number;
  /** Undefined while it goes on. */
  toMs?: number;
  dueMs?: number;
  attempt?: number;
  workflow?: { readonly workflowId: string; readonly runId?: string };
  pending?: PendingActivity;
  readonly events: ReadEvent[];
}

type Opening = (event: ReadEvent) => Pick<Span, 'kind' | 'name' | 'state'> & Partial<Span>;

const timeOf = ({ time }: ReadEvent): number => msOf(time) ?? 0;

function moment(kind: string, state: string, nameOf: (event: ReadEvent) => string | undefined): Opening {
  return (event) => ({ kind, state, name: nameOf(event) ?? '', toMs: timeOf(event) });
}

const failedTask = moment('Workflow task', 'Failed', ({ attributes }) => attributes.cause);
/** A history records a reset as a failed task, whose message is the reason. */
const reset = moment('Reset', 'Recorded', ({ attributes }) => attributes.failure?.message);

const OPENINGS: Readonly<Record<string, Opening>> = {
  ActivityTaskScheduled: ({ attributes }) => ({
    kind: 'Activity',
    name: attributes.activityType?.name ?? '',
    state: 'Scheduled',
  }),
  TimerStarted(event) {
    const dueMs = timeOf(event) + Number.parseFloat(event.attributes.startToFireTimeout ?? '0') * 1000;
    return { kind: 'Timer', name: event.attributes.timerId ?? '', state: 'Waiting', dueMs };
  },
  StartChildWorkflowExecutionInitiated({ attributes: { workflowType, workflowId = '' } }) {
    return { kind: 'Child', name: workflowType?.name ?? '', state: 'Scheduled', workflow: { workflowId } };
  },
  SignalExternalWorkflowExecutionInitiated({ attributes: { signalName = '', workflowExecution } }) {
    return { kind: 'Signal sent', name: signalName, state: 'Sending', workflow: workflowExecution };
  },
  RequestCancelExternalWorkflowExecutionInitiated({ attributes: { workflowExecution } }) {
    return {
      kind: 'Cancel sent',
      name: workflowExecution?.workflowId ?? '',
      state: 'Sending',
      workflow: workflowExecution,
    };
  },
  WorkflowExecutionUpdateAccepted: ({ attributes }) => ({
    kind: 'Update',
    name: attributes.acceptedRequest?.input?.name ?? '',
    state: 'Running',
  }),
  WorkflowExecutionSignaled: moment('Signal', 'Received', ({ attributes }) => attributes.signalName),
  MarkerRecorded: moment('Marker', 'Recorded', ({ attributes }) => attributes.markerName),
  WorkflowTaskFailed: (event) => (event.attributes.cause === 'ResetWorkflow' ? reset : failedTask)(event),
  WorkflowExecutionCancelRequested: moment('Cancellation', 'Received', ({ attributes }) => attributes.cause),
  WorkflowExecutionPaused: moment('Pause', 'Paused', ({ attributes }) => attributes.reason),
  WorkflowExecutionUnpaused: moment('Resume', 'Resumed', ({ attributes }) => attributes.reason),
};

/** Events that continue a span, by the start of their type: its kind, and the attribute that names its first event. */
const SEQUELS = [
  [/^ActivityTask/, 'Activity', 'scheduledEventId'],
  [/^Timer/, 'Timer', 'startedEventId'],
  [/^(Start)?ChildWorkflowExecution/, 'Child', 'initiatedEventId'],
  [/^(Signal|RequestCancel)?ExternalWorkflowExecution/, 'Message sent', 'initiatedEventId'],
  [/^WorkflowExecutionUpdate(?=Completed)/, 'Update', 'acceptedEventId'],
] as const;

/** In the order in which they began. `closedMs` is when the run closed, if it has. */
export function spansOf(events: readonly ReadEvent[], pending: readonly PendingActivity[], closedMs?: number): Span[] {
  const spans = new Map<number, Span>();
  for (const event of events) {
    const opening = OPENINGS[event.type]?.(event);
    if (opening === undefined) continueSpan(spans, event);
    else spans.set(event.id, { key: String(event.id), fromMs: timeOf(event), events: [event], ...opening });
  }
  const all = [...spans.values()];
  const unfinished = all.filter(({ toMs }) => toMs === undefined);
  if (closedMs !== undefined)
    for (const span of unfinished) Object.assign(span, { state: 'Abandoned', toMs: closedMs });

  const byActivityId = new Map(unfinished.map((span) => [span.events[0]?.attributes.activityId, span]));
  const fromBefore: Span[] = [];
  for (const activity of pending) {
    const span = byActivityId.get(activity.activityId) ?? spanOfPending(activity);
    if (span.events.length === 0) fromBefore.push(span);
    const state = activity.state === 'Scheduled' && activity.attempt > 1 ? 'Retrying' : activity.state;
    Object.assign(span, { state, attempt: activity.attempt, workFromMs: msOf(activity.startTime), pending: activity });
  }
  return [...fromBefore, ...all];
}

function continueSpan(spans: Map<number, Span>, event: ReadEvent): void {
  const [prefix, kind, link] = SEQUELS.find(([pattern]) => pattern.test(event.type)) ?? [];
  const openingId = link && event.attributes[link];
  if (prefix === undefined || kind === undefined || openingId === undefined) return;
  // Its first event may be before those that have been read.
  const span = spans.get(openingId) ?? {
    key: String(openingId),
    kind,
    name: `from event ${openingId}`,
    state: '',
    fromMs: timeOf(event),
    events: [],
  };
  spans.set(openingId, span);
  span.events.push(event);
  const { attempt, workflowExecution } = event.attributes;
  const step = event.type.replace(prefix, '');
  span.workflow = workflowExecution ?? span.workflow;
  if (step === 'Started') Object.assign(span, { state: 'Running', workFromMs: timeOf(event), attempt });
  else if (kind === 'Message sent')
    Object.assign(span, { state: step === 'Failed' ? step : 'Delivered', toMs: timeOf(event) });
  else if (step === 'CancelRequested') span.state = step;
  else Object.assign(span, { state: hasFailedOutcome(event) ? 'Failed' : step, toMs: timeOf(event) });
}

function hasFailedOutcome({ attributes }: ReadEvent): boolean {
  return attributes.outcome?.failure !== undefined;
}

function spanOfPending({ activityId, activityType, scheduledTime }: PendingActivity): Span {
  return {
    key: `pending ${activityId}`,
    kind: 'Activity',
    name: activityType,
    state: '',
    fromMs: msOf(scheduledTime) ?? 0,
    events: [],
  };
}
