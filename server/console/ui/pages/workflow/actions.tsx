// What can be done to one run. Each action names the run that was on the page, so none can hit a later one.
import type { VNode } from 'preact';
import type { Outcome, Run } from '../../data/admin.ts';
import { splitArguments } from '../../data/json-text.ts';
import { hrefOf, runHref } from '../../data/route.ts';
import type { Session } from '../../data/session.ts';
import { formatTime, msOf } from '../../data/times.ts';
import type { Action } from '../../parts/action.tsx';
import { Name } from '../../parts/basics.tsx';
import { ARGUMENTS, type Field, REASON, type Values } from '../../parts/fields.tsx';
import { FailureView, Json, Labelled } from '../../parts/payloads.tsx';
import { isOpen, type RunState } from './use-run.ts';

const MAX_RESET_POINTS = 50;

interface Message {
  readonly workflowId: string;
  readonly runId: string;
  readonly name: string | undefined;
  readonly argsJson: string[];
}

export function runActions(session: Session, state: RunState): Action[] {
  const { run } = state;
  if (!isOpen(run)) return [query(session, run), reset(session, state), remove(session, run)];
  const steering = [signal, query, update, pauseOrResume, cancel, terminate].map((action) => action(session, run));
  return [...steering, reset(session, state)];
}

function refOf({ workflowId, runId }: Run): { workflowId: string; runId: string } {
  return { workflowId, runId };
}

function messageFields(label: string, hint?: string): Field[] {
  return [{ name: 'name', label, hint, isRequired: true }, ARGUMENTS];
}

function messageOf(run: Run, { name, args = '' }: Values): Message {
  return { ...refOf(run), name, argsJson: splitArguments(args) };
}

function signal({ call }: Session, run: Run): Action {
  return {
    label: 'Signal',
    title: 'Send signal',
    fields: messageFields('Signal name'),
    async run(values, requestId) {
      await call('signalWorkflow', { ...messageOf(run, values), requestId });
      return 'Sent the signal.';
    },
  };
}

function query({ call }: Session, run: Run): Action {
  return {
    label: 'Query',
    title: 'Run query',
    role: 'reader',
    explanation: 'A query changes nothing. A worker must be running to answer it.',
    fields: messageFields('Query name', 'Most SDKs answer __stack_trace with where the code is waiting.'),
    run: async (values) => <Answer outcome={await call('queryWorkflow', messageOf(run, values))} />,
  };
}

function update({ call }: Session, run: Run): Action {
  return {
    label: 'Update',
    title: 'Send update',
    explanation:
      'This waits for the answer for up to 30 s. Sending it again unchanged goes on waiting, and does not repeat it. To repeat it, open this form anew.',
    fields: messageFields('Update name'),
    run: async (values, requestId) => (
      <Answer outcome={await call('updateWorkflow', { ...messageOf(run, values), requestId })} />
    ),
  };
}

export function Answer({ outcome: { failure, resultJson } }: { outcome: Outcome }): VNode {
  if (failure !== undefined) return <Labelled label="Failure">{<FailureView failure={failure} />}</Labelled>;
  return (
    <Labelled label="Result">
      {resultJson === '' ? <p class="hint">It returned nothing.</p> : <Json text={resultJson} />}
    </Labelled>
  );
}

function pauseOrResume({ call, caller }: Session, run: Run): Action {
  const isPaused = run.status === 'Paused';
  return {
    label: isPaused ? 'Resume' : 'Pause',
    title: isPaused ? 'Resume workflow' : 'Pause workflow',
    isPrimary: isPaused,
    explanation: !isPaused && 'None of its code or activities begin until it is resumed. What is running may finish.',
    fields: [REASON],
    async run({ reason }, requestId) {
      await call(isPaused ? 'resumeWorkflow' : 'pauseWorkflow', {
        ...refOf(run),
        reason,
        identity: caller.name,
        requestId,
      });
      return isPaused ? 'Resumed the workflow.' : 'Paused the workflow.';
    },
  };
}

function cancel({ call }: Session, run: Run): Action {
  return {
    label: 'Cancel',
    title: 'Cancel workflow',
    isDestructive: true,
    explanation: (
      <>
        This asks <Name>{run.workflowId}</Name> to stop. Its code may clean up first. It cannot be taken back.
      </>
    ),
    fields: [REASON],
    async run({ reason }) {
      await call('cancelWorkflow', { ...refOf(run), reason });
      return 'Asked the workflow to cancel.';
    },
  };
}

function terminate({ call }: Session, run: Run): Action {
  return {
    label: 'Terminate',
    title: 'Terminate workflow',
    isDestructive: true,
    explanation: (
      <>
        This ends <Name>{run.workflowId}</Name> at once. No more of its code runs, so nothing is cleaned up or
        compensated.
      </>
    ),
    fields: [REASON],
    async run({ reason }) {
      await call('terminateWorkflow', { ...refOf(run), reason });
      return 'Terminated the workflow.';
    },
  };
}

function reset({ call }: Session, { run, events }: RunState): Action {
  const tasks = events.filter(({ type }) => type === 'WorkflowTaskCompleted').slice(-MAX_RESET_POINTS);
  const choices = Object.fromEntries([
    ['LastWorkflowTask', 'The last workflow task'],
    ['FirstWorkflowTask', 'The first workflow task'],
    ...tasks.map(({ id, time }) => [
      `event ${id}`,
      `The task that ended in event ${id}, at ${formatTime(msOf(time) ?? 0)}`,
    ]),
  ]);
  return {
    label: 'Reset',
    title: 'Reset workflow',
    isDestructive: true,
    explanation: (
      <>
        This starts a new run of <Name>{run.workflowId}</Name> from an earlier point, and terminates the one that is
        open. <strong>Activities after that point run again</strong>, payments too.
      </>
    ),
    fields: [{ name: 'point', label: 'Go back to', choices }, REASON],
    async run({ point: value = '', reason }, requestId) {
      const [, eventId] = value.split(' ');
      const point =
        eventId === undefined
          ? ({ case: 'task', value } as const)
          : ({ case: 'eventId', value: BigInt(eventId) } as const);
      const newRun = await call('resetWorkflow', { ...refOf(run), to: { point }, reason, requestId });
      return { announcement: 'Reset the workflow to a new run.', href: runHref(newRun) };
    },
  };
}

function remove({ call }: Session, run: Run): Action {
  return {
    label: 'Delete',
    title: 'Delete run',
    isDestructive: true,
    explanation: (
      <>
        This removes this run of <Name>{run.workflowId}</Name> and its history for good.
      </>
    ),
    async run() {
      await call('deleteWorkflow', refOf(run));
      return { announcement: 'Deleted the run.', href: hrefOf('workflows') };
    },
  };
}
