// Keeps one run up to date. Only the end of its history is read at first, so a long one shows as fast as a short one.
import { useState } from 'preact/hooks';
import type { DescribeWorkflowResponse, Event, Queue, Run } from '../../data/admin.ts';
import type { Call } from '../../data/api.ts';
import { useSession } from '../../data/session.ts';
import { type Loaded, useLoad } from '../../data/use-load.ts';

export const WINDOW_EVENTS = 500;
const OPEN_REFRESH_MS = 1000;
const CLOSED_REFRESH_MS = 5000;
const MAX_QUEUES = 5;

export interface ReadEvent {
  readonly id: number;
  readonly type: string;
  readonly time: Event['time'];
  readonly json: string;
  /** For names and ids. Users' data is shown from `json`. */
  readonly attributes: Attributes;
}

/** The attributes that the console reads, of all types of event. */
export interface Attributes {
  readonly activityId?: string;
  readonly activityType?: { readonly name: string };
  readonly workflowType?: { readonly name: string };
  readonly workflowId?: string;
  readonly workflowExecution?: { readonly workflowId: string; readonly runId?: string };
  readonly timerId?: string;
  readonly startToFireTimeout?: string;
  readonly signalName?: string;
  readonly markerName?: string;
  readonly acceptedRequest?: { readonly input?: { readonly name?: string } };
  readonly outcome?: { readonly failure?: unknown };
  readonly attempt?: number;
  readonly cause?: string;
  readonly reason?: string;
  readonly identity?: string;
  readonly scheduledEventId?: number;
  readonly startedEventId?: number;
  readonly initiatedEventId?: number;
  readonly acceptedEventId?: number;
  readonly continuedExecutionRunId?: string;
  readonly newExecutionRunId?: string;
  readonly failure?: { readonly message?: string };
  readonly baseRunId?: string;
  readonly newRunId?: string;
}

interface History {
  readonly started: ReadEvent | undefined;
  /** Up to the last, with no gap. */
  readonly events: readonly ReadEvent[];
  /** Why the latest events are missing. */
  readonly historyError?: Error;
}

export interface RunState extends History {
  readonly run: Run;
  readonly description: DescribeWorkflowResponse;
  /** The queues on which its tasks wait for a worker. */
  readonly queues: ReadonlyMap<string, Queue>;
}

export function isOpen({ status }: Run): boolean {
  return status === 'Running' || status === 'Paused';
}

/** With no run id, it follows the workflow from run to run. */
export function useRun(workflowId: string, runId: string): { loaded: Loaded<RunState>; loadEarlier(): void } {
  const { call } = useSession();
  const [wanted, setWanted] = useState(WINDOW_EVENTS);
  const loaded = useLoad<RunState>((last) => readRun(call, { workflowId, runId }, wanted, last), {
    keys: [workflowId, runId],
    trigger: wanted,
    refreshMs: ({ run }) => (isOpen(run) ? OPEN_REFRESH_MS : CLOSED_REFRESH_MS),
  });
  return { loaded, loadEarlier: () => setWanted((loaded.data?.events.length ?? 0) + WINDOW_EVENTS) };
}

async function readRun(
  call: Call,
  ref: { workflowId: string; runId: string },
  wanted: number,
  before: RunState | undefined,
): Promise<RunState> {
  const description = await call('describeWorkflow', ref);
  const run = description.run as Run;
  const last = before?.run.runId === run.runId ? before : undefined;
  // Without its history, a run can still be seen and ended.
  const keepLast = (historyError: Error): History => ({
    started: last?.started,
    events: last?.events ?? [],
    historyError,
  });
  const [history, queues] = await Promise.all([
    readHistory(call, run, wanted, last).catch(keepLast),
    readQueues(call, run, description),
  ]);
  return { run, description, queues, ...history };
}

async function readHistory(call: Call, run: Run, wanted: number, last: History | undefined): Promise<History> {
  const endId = Number(run.historyLength) + 1;
  const firstId = Math.max(endId - wanted, 1);
  const kept = last?.events.filter(({ id }) => id >= firstId) ?? [];
  const keptFromId = kept[0]?.id ?? endId;
  const [earlier, later, [started]] = await Promise.all([
    readEvents(call, run, firstId, keptFromId),
    readEvents(call, run, keptFromId + kept.length, endId),
    last?.started === undefined ? readEvents(call, run, 1, 2) : [last.started],
  ]);
  const isSame = earlier.length + later.length === 0 && kept.length === last?.events.length;
  return { started, events: isSame ? last.events : [...earlier, ...kept, ...later] };
}

async function readEvents(call: Call, { workflowId, runId }: Run, fromId: number, endId: number): Promise<ReadEvent[]> {
  const events: ReadEvent[] = [];
  for (let nextId = fromId; nextId < endId; nextId = fromId + events.length) {
    const page = await call('getHistory', {
      workflowId,
      runId,
      firstEventId: BigInt(nextId),
      pageSize: endId - nextId,
    });
    if (page.events.length === 0) break;
    // A last page may go on with the events of a task that is being retried, which are not stored.
    for (const { eventId, type, time, attributesJson: json } of page.events.slice(0, endId - nextId)) {
      events.push({ id: Number(eventId), type, time, json, attributes: JSON.parse(json) });
    }
  }
  return events;
}

async function readQueues(call: Call, run: Run, description: DescribeWorkflowResponse): Promise<Map<string, Queue>> {
  const waiting = description.pendingActivities.filter(({ state }) => state === 'Scheduled');
  const names = new Set([
    ...(description.pendingWorkflowTask?.state === 'Scheduled' ? [run.taskQueue] : []),
    ...waiting.map(({ options }) => options?.taskQueue ?? run.taskQueue),
  ]);
  const reading = [...names].slice(0, MAX_QUEUES).map((taskQueue) => call('describeQueue', { taskQueue }));
  return new Map((await Promise.all(reading)).map((queue) => [queue.taskQueue, queue]));
}
