// The worker's part of the trials' workflows.
import { setMaxListeners } from 'node:events';
import { type HistoryEvent, type PollWorkflowTaskQueueResponse, TaskQueueKind } from '../../proto/generated/api.ts';
import { fromPayloads, toPayloads } from '../workloads/payloads.ts';
import { CALL, IDENTITY, LONG_POLL, type Session } from '../workloads/workload.ts';
import type { Commands } from './commands.ts';

/** Polls until a call fails, as all do once the signal aborts. */
export type Workers = (signal: AbortSignal) => Promise<never>;

export type Decide = (workflowId: string, events: readonly HistoryEvent[]) => Commands;

/** Keeps the workers going for as long as the work takes. If one of them fails, so does the work. */
export async function withWorkers<Result>(workers: Workers, work: () => Promise<Result>): Promise<Result> {
  const done = new AbortController();
  setMaxListeners(0, done.signal);
  try {
    return await Promise.race([workers(done.signal), work()]);
  } finally {
    done.abort();
  }
}

export function repeatForever(pollers: number, turn: () => Promise<void>): Promise<never> {
  async function repeat(): Promise<never> {
    while (true) await turn();
  }
  return Promise.race(Array.from({ length: pollers }, repeat));
}

/** What every activity returns. */
export function activityResult(input: string): string {
  return `processed ${input}`;
}

/** Runs one activity and resolves to its input, or to nothing if a whole long poll brought none. */
export async function answerActivityTask(session: Session, signal?: AbortSignal): Promise<string | undefined> {
  const { client, namespace } = session;
  const taskQueue = { name: session.taskQueue, kind: TaskQueueKind.Normal };
  const caller = { namespace, identity: IDENTITY };
  const { taskToken, input } = await client.PollActivityTaskQueue({ ...caller, taskQueue }, { ...LONG_POLL, signal });
  if (taskToken.length === 0) return undefined;
  const text = fromPayloads(input) ?? '';
  await client.RespondActivityTaskCompleted({ ...caller, taskToken, result: toPayloads(activityResult(text)) }, CALL);
  return text;
}

/** Answers one workflow task, which must be there or on its way, from the whole history. */
export async function answerWorkflowTask(session: Session, decide: Decide): Promise<void> {
  const { client, namespace } = session;
  const taskQueue = { name: session.taskQueue, kind: TaskQueueKind.Normal };
  const caller = { namespace, identity: IDENTITY };
  const task = await client.PollWorkflowTaskQueue({ ...caller, taskQueue }, LONG_POLL);
  if (task.taskToken.length === 0) throw new Error('A workflow task was due, but a whole long poll brought none.');
  const commands = decide(task.workflowExecution?.workflowId ?? '', await eventsOfTask(session, task));
  await client.RespondWorkflowTaskCompleted({ ...caller, taskToken: task.taskToken, commands }, CALL);
}

export async function eventsOfTask(
  { client, namespace }: Session,
  task: PollWorkflowTaskQueueResponse,
): Promise<HistoryEvent[]> {
  const events = [...(task.history?.events ?? [])];
  let { nextPageToken } = task;
  while (nextPageToken.length > 0) {
    const request = { namespace, execution: task.workflowExecution, nextPageToken };
    const page = await client.GetWorkflowExecutionHistory(request, CALL);
    events.push(...(page.history?.events ?? []));
    nextPageToken = page.nextPageToken;
  }
  return events;
}
