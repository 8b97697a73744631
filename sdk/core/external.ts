// Signals and cancellations sent to other workflows.
import type { Init } from '../../proto/codec.ts';
import type {
  Command,
  HistoryEvent,
  RequestCancelExternalWorkflowExecutionCommandAttributes,
  SignalExternalWorkflowExecutionCommandAttributes,
} from '../../proto/generated/api.ts';
import { CommandType, SignalExternalWorkflowExecutionFailedCause } from '../../proto/generated/enums.ts';
import { labels } from './labels.ts';
import type { Decision } from './ledger.ts';
import type { Ending } from './markers.ts';
import type { Origin } from './mismatch.ts';
import type { OnEnd, RunState } from './run-state.ts';

/** Returns the function that takes the signal back, which works only within the same task. */
export function signalExternal(
  state: RunState,
  attributes: Init<SignalExternalWorkflowExecutionCommandAttributes>,
  origin: Origin,
  onEnd: OnEnd,
): () => void {
  const command: Init<Command> = {
    commandType: CommandType.SignalExternalWorkflowExecution,
    signalExternalWorkflowExecutionCommandAttributes: attributes,
  };
  const decision = send(state, { label: labels.signal(attributes.signalName ?? ''), origin, command }, onEnd);
  return () => {
    if (!state.ledger.withdraw(decision)) return;
    const failure = { message: 'Signal was cancelled before being sent', canceledFailureInfo: {} };
    state.agenda.results.push(() => onEnd({ failure }));
  };
}

export function cancelExternal(
  state: RunState,
  attributes: Init<RequestCancelExternalWorkflowExecutionCommandAttributes>,
  origin: Origin,
  onEnd: OnEnd,
): void {
  const command: Init<Command> = {
    commandType: CommandType.RequestCancelExternalWorkflowExecution,
    requestCancelExternalWorkflowExecutionCommandAttributes: attributes,
  };
  send(state, { label: labels.workflowCancel, origin, command }, onEnd);
}

function send(state: RunState, decision: Decision, onEnd: OnEnd): Decision {
  const onRecorded = ({ eventId }: HistoryEvent): void => {
    state.followers.set(eventId, (event) => {
      state.followers.delete(eventId);
      state.agenda.results.push(() => onEnd(endingOf(event)));
    });
  };
  return state.ledger.add({ ...decision, onRecorded });
}

function endingOf(event: HistoryEvent): Ending {
  const signal = event.signalExternalWorkflowExecutionFailedEventAttributes;
  const cause = (signal ?? event.requestCancelExternalWorkflowExecutionFailedEventAttributes)?.cause;
  if (cause === undefined) return {};
  // The causes of a failed cancellation are the first of those of a failed signal.
  const type = SignalExternalWorkflowExecutionFailedCause[cause];
  const isFull = type === 'SignalCountLimitExceeded';
  const reason = isFull ? 'it has received as many signals as a run may' : 'it was not found';
  const message = `Unable to ${signal ? 'signal' : 'cancel'} external workflow because ${reason}`;
  return { failure: { message, applicationFailureInfo: { type } } };
}
