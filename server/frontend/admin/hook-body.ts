// The JSON that a completion hook is sent. Results and failures look as they do in the admin API.
import type { Init } from '../../../proto/codec.ts';
import type { Failure } from '../../../proto/generated/admin.ts';
import { HistoryEvent, WorkflowExecutionStatus } from '../../../proto/generated/api.ts';
import { printList, printObject } from '../../common/json-text.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';
import type { DueCall } from '../../hooks/sender.ts';
import { showName } from './names.ts';
import { showClose } from './outcomes.ts';

/** Values are JSON text throughout, so that no number of a result is rounded. */
type Member = readonly [name: string, text: string];

export function printHookBody({ namespace, workflowId, call }: DueCall): string {
  const closeTime = new Date(call.closeMs).toISOString();
  const facts = textMembers({
    namespace,
    workflowId,
    runId: call.runId,
    firstRunId: call.firstRunId,
    workflowType: call.workflowType,
    status: showName(call.status, WorkflowExecutionStatus),
    startTime: new Date(call.startMs).toISOString(),
    closeTime,
  });
  const data = printObject([...facts, ...(outcomeMembers(call.event) ?? [['truncated', 'true']])]);
  return printObject([...textMembers({ type: 'workflow.closed', timestamp: closeTime }), ['data', data]]);
}

/** Undefined if the outcome is too large, as it was stored or as it would be sent. */
function outcomeMembers(closeEvent: Uint8Array): Member[] | undefined {
  if (closeEvent.length === 0) return undefined;
  const { resultJson, failure } = showClose(HistoryEvent.decode(closeEvent), { jsonText: true });
  const text = failure ? printFailure(failure) : resultJson;
  if (!text) return [];
  return Buffer.byteLength(text) > FIXED_LIMITS.hookOutcomeBytes ? undefined : [[failure ? 'failure' : 'result', text]];
}

/** Without stack traces, since the receiver may be another party. */
function printFailure({ message, type, detailsJson, cause }: Init<Failure>): string {
  const members = textMembers({ message: message ?? '', type: type ?? '' });
  if (detailsJson?.length) members.push(['details', printList(detailsJson)]);
  if (cause) members.push(['cause', printFailure(cause)]);
  return printObject(members);
}

function textMembers(texts: Readonly<Record<string, string>>): Member[] {
  return Object.entries(texts).map(([name, text]) => [name, JSON.stringify(text)]);
}
