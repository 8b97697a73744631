// How a run ends, and which errors end it.
import { CommandType } from '../../../proto/generated/enums.ts';
import { ensureTemporalFailure, TemporalFailure } from '../../common/failures.ts';
import { labels } from '../../core/labels.ts';
import { ContinueAsNew, isCancellation } from '../errors.ts';
import { writeLog } from '../log.ts';
import type { Run } from './run.ts';

export function endWithResult(run: Run, value: unknown): void {
  try {
    const command = {
      commandType: CommandType.CompleteWorkflowExecution,
      completeWorkflowExecutionCommandAttributes: { result: run.converters.toPayloads([value]) },
    };
    run.core.state.requestClose({ label: labels.complete, command });
  } catch (error) {
    const { message } = ensureTemporalFailure(error);
    run.failTask(new TypeError(`The result of the workflow cannot be stored: ${message}`));
  }
}

/** Any other error is taken for a bug. It fails only the task, so that the run goes on once the code is fixed. */
export function failsWorkflow(run: Run, error: unknown): boolean {
  if (error instanceof TemporalFailure) return true;
  if (error instanceof ContinueAsNew) return false;
  const names = run.failureErrorNames;
  if (names.includes('Error')) return true;
  for (let level = Object.getPrototypeOf(error ?? {}); level !== null; level = Object.getPrototypeOf(level)) {
    if (names.includes(level.constructor?.name)) return true;
  }
  return false;
}

export function endWithError(run: Run, error: unknown): void {
  const { state } = run.core;
  const origin = error instanceof Error ? error : undefined;
  if (run.isCancelRequested && isCancellation(error)) {
    const command = { commandType: CommandType.CancelWorkflowExecution, cancelWorkflowExecutionCommandAttributes: {} };
    state.requestClose({ label: labels.cancel, origin, command });
  } else if (error instanceof ContinueAsNew) {
    const command = {
      commandType: CommandType.ContinueAsNewWorkflowExecution,
      continueAsNewWorkflowExecutionCommandAttributes: error.command,
    };
    state.requestClose({ label: labels.continueAsNew, origin, command });
  } else if (failsWorkflow(run, error)) {
    const failure = run.converters.toFailure(ensureTemporalFailure(error));
    const command = {
      commandType: CommandType.FailWorkflowExecution,
      failWorkflowExecutionCommandAttributes: { failure },
    };
    state.requestClose({ label: labels.fail, origin, command });
    run.hasFailed = true;
    writeLog(run, 'WARN', 'Workflow failed', { error, sdkComponent: 'worker' });
  } else {
    run.failTask(error);
  }
}

/** Says what a run that has just ended leaves undone. */
export function warnOfLooseEnds(run: Run): void {
  if (run.hasFailed) return;
  const running = [...run.signals.running, ...run.updates.running];
  const handlers = running
    .filter(({ registration }) => registration.unfinishedPolicy !== 'ABANDON')
    .map(({ name }) => name);
  if (handlers.length > 0) {
    const advice = 'Await condition(allHandlersFinished) before it ends, or give them the unfinishedPolicy ABANDON.';
    writeLog(run, 'WARN', `The workflow ended while handlers were running. ${advice}`, {
      handlers,
      sdkComponent: 'worker',
    });
  }
  const unread = [...run.channels.values()].filter(({ size }) => size > 0).map(({ name }) => name);
  const signals = [...new Set([...run.signals.unhandledNames, ...unread])];
  if (signals.length > 0) {
    writeLog(run, 'WARN', 'The workflow ended with signals that it never read.', { signals, sdkComponent: 'worker' });
  }
}
