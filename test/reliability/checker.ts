// Holds what clients and workers were told against what is stored. It judges simulated and real faults alike.
import { fromPayloads } from '../../bench/workloads/payloads.ts';
import { EventType, type HistoryEvent, WorkflowExecutionStatus as Status } from '../../proto/generated/api.ts';
import { durationToMs, timestampToMs } from '../../proto/time.ts';
import { checkPausedOnce, checkPauses } from './pause-checks.ts';
import type { Calls } from './traffic/calls.ts';
import type { Account, ActivityRun, Ledger } from './traffic/ledger.ts';
import { childIdOf, FROM_CHILD, messageOf } from './traffic/workflow-code.ts';

export interface ListedRun {
  readonly workflowId: string;
  readonly runId: string;
  readonly status: Status;
  readonly historyLength: number;
}

interface Run extends ListedRun {
  readonly events: readonly HistoryEvent[];
}

const STATUS_AFTER = new Map([
  [EventType.WorkflowExecutionCompleted, Status.Completed],
  [EventType.WorkflowExecutionContinuedAsNew, Status.ContinuedAsNew],
]);

export async function listRuns(calls: Calls): Promise<ListedRun[]> {
  const runs: ListedRun[] = [];
  let nextPageToken: Uint8Array | undefined;
  do {
    const page = await calls.call('ListWorkflowExecutions', { nextPageToken, pageSize: 1000 });
    for (const { execution, status, historyLength } of page.executions) {
      runs.push({ workflowId: execution?.workflowId ?? '', runId: execution?.runId ?? '', status, historyLength });
    }
    nextPageToken = page.nextPageToken;
  } while (nextPageToken.length > 0);
  return runs;
}

/** Call it once the traffic has drained, or has had ample time to. Returns what is wrong, in sentences. */
export async function findViolations(ledger: Ledger, calls: Calls, listed: readonly ListedRun[]): Promise<string[]> {
  const violations = [...ledger.complaints];
  if (ledger.finishedCount === 0) violations.push('No workflow finished.');
  const listedById = groupBy(listed, (run) => run.workflowId);
  const activityRuns = groupBy(ledger.activityRuns, (run) => run.runId);
  const read = (workflowId: string): Promise<Run[]> =>
    Promise.all((listedById.get(workflowId) ?? []).map(async (run) => ({ ...run, events: await calls.history(run) })));

  for (const [workflowId, account] of ledger.accounts) {
    const [runs, childRuns] = await Promise.all([read(workflowId), read(childIdOf(workflowId))]);
    const chain = chainOf(account, runs);
    const faults = [
      ...(account.isFinished ? [] : ['did not finish']),
      ...checkRuns(account, runs, chain, childRuns),
      ...checkMessages(account, chain),
      ...checkPausedOnce(chain.flatMap((run) => run.events)),
      ...runs.flatMap((run) => [...checkPauses(run.events)]),
      ...[...runs, ...childRuns].flatMap((run) => [...checkHistory(run), ...checkTimers(run)]),
      ...runs.flatMap((run) => [...checkActivity(run, activityRuns.get(run.runId) ?? [])]),
    ];
    violations.push(...faults.map((fault) => `${workflowId} ${fault}.`));
  }
  for (const [scheduleId, wanted] of ledger.schedules) {
    const count = listed.filter(({ workflowId }) => workflowId.startsWith(scheduleId)).length;
    if (count !== wanted) violations.push(`${scheduleId} has started ${count} runs, not ${wanted}.`);
  }
  return violations;
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** The acknowledged run and its successors, each of which began in the commit that closed the one before. */
function chainOf({ startedRunIds }: Account, runs: readonly Run[]): Run[] {
  const chain: Run[] = [];
  for (let run = runs.find(({ runId }) => runId === startedRunIds[0]); run !== undefined; ) {
    chain.push(run);
    const nextId = run.events.at(-1)?.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId;
    run = runs.find(({ runId }) => runId === nextId);
  }
  return chain;
}

function* checkRuns(account: Account, runs: readonly Run[], chain: readonly Run[], childRuns: readonly Run[]) {
  if (account.startedRunIds.length !== 1) yield `had ${account.startedRunIds.length} of two rival starts acknowledged`;
  if (chain.length === 0) yield 'has lost the run that its start was acknowledged with';
  if (runs.length !== chain.length) yield `has ${runs.length - chain.length} runs beside its chain`;
  if (chain.at(-1)?.status !== Status.Completed) yield 'is not listed as completed';
  if (childRuns.length !== 1) yield `has ${childRuns.length} children`;
}

function* checkMessages({ messages }: Account, chain: readonly Run[]) {
  const recorded = chain.flatMap((run) => run.events).flatMap((event) => messageOf(event) ?? []);
  const fromClient = recorded.filter((message) => message !== FROM_CHILD);
  if (String(fromClient) !== String(messages)) yield `was sent [${messages}], but has [${fromClient}]`;
  const fromChildCount = recorded.length - fromClient.length;
  if (fromChildCount !== 1) yield `has its child's signal ${fromChildCount} times`;
}

function* checkHistory({ runId, events, status, historyLength }: Run) {
  if (events.some(({ eventId }, index) => eventId !== index + 1)) yield `has a gap in the history of ${runId}`;
  const shown = STATUS_AFTER.get(events.at(-1)?.eventType as EventType) ?? Status.Running;
  if (shown !== status) yield `is listed as ${Status[status]}, but its history says ${Status[shown]}`;
  if (status !== Status.Running && historyLength !== events.length) {
    yield `is listed with ${historyLength} events, but has ${events.length}`;
  }
  for (const type of [
    EventType.ChildWorkflowExecutionCompleted,
    EventType.ActivityTaskCompleted,
    EventType.TimerFired,
  ]) {
    if (events.filter(({ eventType }) => eventType === type).length > 1) yield `has ${EventType[type]} twice`;
  }
}

function* checkTimers({ events }: Run) {
  for (const { timerFiredEventAttributes: fired, eventTime } of events) {
    const started = fired && events[fired.startedEventId - 1];
    if (started === undefined) continue;
    const dueMs =
      timestampToMs(started.eventTime) + durationToMs(started.timerStartedEventAttributes?.startToFireTimeout);
    if (timestampToMs(eventTime) < dueMs) yield `had a timer fire ${dueMs - timestampToMs(eventTime)} ms early`;
  }
}

function* checkActivity({ events }: Run, ran: readonly ActivityRun[]) {
  const completed = events.find(
    (event) => event.activityTaskCompletedEventAttributes,
  )?.activityTaskCompletedEventAttributes;
  const result = fromPayloads(completed?.result);
  const lastAttempt = completed && events[completed.startedEventId - 1]?.activityTaskStartedEventAttributes?.attempt;
  for (const run of ran) {
    if (run.isAcknowledged && run.result !== result) yield `had "${run.result}" acknowledged, but has "${result}"`;
    if (run.result === result && run.attempt !== lastAttempt) yield `took the result of an attempt that had timed out`;
    if (run.attempt > (lastAttempt ?? run.attempt))
      yield `ran attempt ${run.attempt} of an activity that had completed`;
  }
  if (new Set(ran.map(({ attempt }) => attempt)).size < ran.length) yield 'ran one attempt of an activity twice';
}
