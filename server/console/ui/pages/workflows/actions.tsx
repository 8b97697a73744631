// What can be done from the list of workflows.
import type { VNode } from 'preact';
import type { CountWorkflowsResponse } from '../../data/admin.ts';
import { type Call, hasCode, type Request } from '../../data/api.ts';
import { splitArguments } from '../../data/json-text.ts';
import { hrefOf, runHref } from '../../data/route.ts';
import { useSession } from '../../data/session.ts';
import { parseDuration } from '../../data/times.ts';
import { useLoad } from '../../data/use-load.ts';
import { type Action, confirmationField, requireConfirmation } from '../../parts/action.tsx';
import { counted, When } from '../../parts/basics.tsx';
import { ARGUMENTS, REASON, type Values } from '../../parts/fields.tsx';

const OPERATIONS = {
  signal: 'Signal',
  retryActivities: 'Retry their activities now',
  resumeActivities: 'Resume their paused activities',
  cancel: 'Cancel',
  terminate: 'Terminate',
  resetLast: 'Reset to the last workflow task',
  resetFirst: 'Reset to the first workflow task',
  delete: 'Delete, with their histories',
};
const HARMLESS = ['signal', 'retryActivities', 'resumeActivities'];
const ALSO_FOR_CLOSED = ['resetLast', 'resetFirst', 'delete'];
const OPEN_STATUSES_JSON = ['"Running"', '"Paused"'];
const CONFIRMATION = 'all';

export function startAction(call: Call): Action {
  return {
    label: 'Start workflow',
    title: 'Start workflow',
    isPrimary: true,
    fields: [
      { name: 'workflowType', label: 'Workflow type', isRequired: true },
      { name: 'taskQueue', label: 'Task queue', isRequired: true },
      { name: 'workflowId', label: 'Workflow id', hint: 'A random one, if this is left empty.' },
      ARGUMENTS,
      { name: 'fairnessKey', label: 'Fairness key', hint: 'Its key for concurrency limits, such as a customer.' },
      { name: 'delay', label: 'Start delay', hint: 'As in 90s or 1h 30m.' },
    ],
    async run({ workflowType, taskQueue, workflowId, fairnessKey, args = '', delay = '' }, requestId) {
      const more = { argsJson: splitArguments(args), startDelay: parseDuration('The start delay', delay), requestId };
      const started = await call('startWorkflow', { workflowType, taskQueue, workflowId, fairnessKey, ...more });
      return { announcement: 'Started the workflow.', href: runHref(started) };
    },
  };
}

export function batchAction(call: Call, filter: string): Action {
  const isSignal = ({ operation }: Values): boolean => operation === 'signal';
  const destroys = ({ operation = '' }: Values): boolean => !HARMLESS.includes(operation);
  return {
    label: 'Batch operation',
    title: 'Start batch',
    isDestructive: true,
    explain: ({ operation = '' }) => <Matches filter={filter} takesClosed={ALSO_FOR_CLOSED.includes(operation)} />,
    fields: [
      { name: 'operation', label: 'Operation', choices: OPERATIONS },
      { name: 'signal', label: 'Signal name', isRequired: true, isShown: isSignal },
      { ...ARGUMENTS, isShown: isSignal },
      { ...REASON, isRequired: true },
      { ...confirmationField(CONFIRMATION), isShown: destroys },
    ],
    async run(values, batchId) {
      if (destroys(values)) requireConfirmation(values, CONFIRMATION);
      try {
        await call('startBatch', { batchId, filter, reason: values.reason, operation: readOperation(values) });
      } catch (error) {
        // The id is this form's own, so an earlier try has started it.
        if (!hasCode(error, 'ALREADY_EXISTS')) throw error;
      }
      return { announcement: 'Started the batch.', href: hrefOf('batches') };
    },
  };
}

function readOperation({ operation, signal, args = '' }: Values): Request<'startBatch'>['operation'] {
  switch (operation) {
    case 'signal':
      return { case: 'signal', value: { name: signal, argsJson: splitArguments(args) } };
    case 'resetFirst':
    case 'resetLast': {
      const value = operation === 'resetFirst' ? 'FirstWorkflowTask' : 'LastWorkflowTask';
      return { case: 'reset', value: { point: { case: 'task', value } } };
    }
    default:
      return { case: operation as 'cancel', value: {} };
  }
}

function Matches({ filter, takesClosed }: { filter: string; takesClosed: boolean }): VNode {
  const { call } = useSession();
  const loaded = useLoad(() => call('countWorkflows', { filter: `${filter} GROUP BY ExecutionStatus` }), {
    keys: [filter],
  });
  return (
    <>
      <When loaded={loaded}>{(counts) => <Reach counts={counts} takesClosed={takesClosed} />}</When>
      <pre>{filter}</pre>
    </>
  );
}

function Reach({ counts, takesClosed }: { counts: CountWorkflowsResponse; takesClosed: boolean }): VNode {
  const closedGroups = counts.groups.filter(({ valuesJson: [status = ''] }) => !OPEN_STATUSES_JSON.includes(status));
  const closedCount = closedGroups.reduce((sum, { count }) => sum + count, 0n);
  const reach = takesClosed ? counts.count : counts.count - closedCount;
  return (
    <p>
      This acts on <strong>{counted(reach, 'run')}</strong>, on every page, and cannot be undone.
      {closedCount > 0 && ` ${takesClosed ? 'That includes' : 'It leaves out'} ${counted(closedCount, 'closed run')}.`}
    </p>
  );
}
