// Says why a task failed.
import type { Init } from '../../../proto/codec.ts';
import type { Failure } from '../../../proto/generated/api.ts';
import { ensureTemporalFailure } from '../../common/failures.ts';
import { HistoryMismatch } from '../../core/mismatch.ts';
import { DeterminismViolationError } from '../errors.ts';
import { Converters } from './converters.ts';
import type { Run } from './run.ts';
import { framesOf } from './wait.ts';

export interface TaskFailure {
  /** As the run's failure converter wrote it, which may hide its text. */
  readonly failure: Init<Failure>;
  readonly message: string;
  readonly stack: string;
  readonly isMismatch: boolean;
}

export function explainTaskFailure(run: Run, thrown: unknown): TaskFailure {
  const isMismatch = thrown instanceof HistoryMismatch;
  const error = ensureTemporalFailure(isMismatch ? explainMismatch(run, thrown) : thrown);
  const facts = { message: error.message, stack: String(error.stack), isMismatch };
  try {
    return { ...facts, failure: run.converters.toFailure(error) };
  } catch {
    // The converters may be what is broken.
    return { ...facts, failure: new Converters().toFailure(new Error(error.message)) };
  }
}

export function unhandledRejection(reason: unknown): Error {
  const cause = ensureTemporalFailure(reason);
  const error = new Error(
    `A promise was rejected and nothing handled it: ${cause.message}. Await it, or give it a catch.`,
    { cause },
  );
  error.stack = `Error: ${error.message}\n${framesOf(cause)}`;
  return error;
}

function explainMismatch(run: Run, mismatch: HistoryMismatch): Error {
  const places = [
    ['at', framesOf(mismatch.attempted?.origin)],
    ['and waits at', mismatch.attempted ? '' : (run.whereItWaits().at(-1) ?? '')],
    ['after it resumed at', framesOf(run.lastResumed)],
  ] as const;
  const [relation, frames] = places.find(([, stack]) => stack !== '') ?? ['in', ''];
  const place = frames.split('\n')[0]?.replace(/^ +at (async )?/, '') || `the function ${run.facts.workflowType}`;
  const error = new DeterminismViolationError(
    `The code of workflow ${run.facts.workflowType} no longer fits its history. ${mismatch.message}, ${relation} ${place}. ` +
      'Restore the old code, or guard the change with patched(); the workflow then goes on by itself.',
  );
  error.stack = `${error.name}: ${error.message}\n${frames}`;
  return error;
}
