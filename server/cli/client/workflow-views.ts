// How runs, events and outcomes look to people.
import type { DescribeWorkflowResponse, Event, Failure, Pause, Run, RunRef } from '../../../proto/generated/admin.ts';
import { printObject } from '../../common/json-text.ts';
import { summarizeAttributes } from './event-summary.ts';
import { compactJson } from './json-text.ts';
import { type Columns, factLines, section } from './table.ts';
import { formatTime, shortTime } from './times.ts';

/** The length of ActivityTaskCancelRequested, which few types exceed. Followed events arrive one by one. */
const EVENT_TYPE_WIDTH = 27;

export const RUN_REF_COLUMNS: Columns<RunRef> = {
  'WORKFLOW ID': (run) => run.workflowId,
  'RUN ID': (run) => run.runId,
};

export const RUN_COLUMNS: Columns<Run> = {
  'WORKFLOW ID': (run) => run.workflowId,
  TYPE: (run) => run.workflowType,
  STATUS: (run) => run.status,
  STARTED: (run) => shortTime(run.startTime),
  CLOSED: (run) => shortTime(run.closeTime),
  'RUN ID': (run) => run.runId,
};

export const EVENT_COLUMNS: Columns<Event> = {
  EVENT: (event) => event.eventId,
  TIME: (event) => formatTime(event.time),
  TYPE: (event) => event.type.padEnd(EVENT_TYPE_WIDTH),
  ATTRIBUTES: (event) => summarizeAttributes(event.attributesJson),
};

export function describeRun(description: DescribeWorkflowResponse): string[] {
  const { run, outcome, pendingWorkflowTask: task } = description;
  return [
    ...factLines({
      'Workflow id': run?.workflowId,
      'Run id': run?.runId,
      Type: run?.workflowType,
      'Task queue': run?.taskQueue,
      Status: run?.status,
      Paused: describePause(description.pause),
      Started: shortTime(run?.startTime),
      Closed: shortTime(run?.closeTime),
      Events: run?.historyLength,
      Parent: run?.parent?.workflowId,
      Memo: namedValues(run?.memoJson),
      'Search attributes': namedValues(run?.searchAttributesJson),
      'Workflow task': task && `${task.state}, attempt ${task.attempt}`,
      Result: compactJson(outcome?.resultJson ?? ''),
      Failure: describeCauses(outcome?.failure),
    }),
    ...section('Pending activities', description.pendingActivities, {
      ID: (activity) => activity.activityId,
      TYPE: (activity) => activity.activityType,
      STATE: (activity) => activity.state,
      ATTEMPT: ({ attempt, maximumAttempts }) => (maximumAttempts > 0 ? `${attempt} of ${maximumAttempts}` : attempt),
      'NEXT ATTEMPT': (activity) => shortTime(activity.nextAttemptTime),
      HEARTBEAT: (activity) => shortTime(activity.lastHeartbeatTime),
      'LAST FAILURE': (activity) => describeCauses(activity.lastFailure),
    }),
    ...section('Waiting for slots', description.slotWaits, {
      FOR: ({ activityId }) => (activityId === '' ? 'the run' : `activity ${activityId}`),
      LIMIT: (wait) => wait.limit,
      KEY: (wait) => JSON.stringify(wait.key),
      SLOTS: (wait) => wait.slots,
      AHEAD: (wait) => wait.aheadCount,
      'HELD BY': (wait) => wait.holders.map((holder) => holder.workflowId).join(', '),
    }),
    ...section(
      'Paused activities',
      description.pendingActivities.filter(({ pause }) => pause !== undefined),
      {
        ID: (activity) => activity.activityId,
        PAUSED: (activity) => describePause(activity.pause),
      },
    ),
    ...section('Pending children', description.pendingChildren, RUN_REF_COLUMNS),
    ...section('Completion hooks', description.hooks, {
      URL: (hook) => hook.url,
      STATE: (hook) => hook.state,
      ATTEMPTS: (hook) => hook.attempts,
      'NEXT ATTEMPT': (hook) => shortTime(hook.nextAttemptTime),
      'LAST ERROR': (hook) => hook.lastError,
    }),
  ];
}

function describePause(pause: Pause | undefined): string {
  if (pause === undefined) return '';
  const { time, identity, reason } = pause;
  return `${shortTime(time)}${identity && ` by ${identity}`}${reason && `: ${reason}`}`;
}

/** A failure and its causes, outermost first, on one line. */
export function describeCauses(failure: Failure | undefined): string {
  const messages: string[] = [];
  for (let link = failure; link !== undefined; link = link.cause) {
    messages.push(link.type === '' ? link.message : `${link.message} (${link.type})`);
  }
  return messages.join(': ').trim();
}

export function namedValues(values: Readonly<Record<string, string>> = {}): string {
  const entries = Object.entries(values);
  return entries.length === 0 ? '' : compactJson(printObject(entries));
}
