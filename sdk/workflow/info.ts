import { uuidFrom } from '../core/random.ts';
import type { UpdateInfo, WorkflowInfo } from './info-types.ts';
import { currentFrame, currentRun, frameIfAny, writableRun } from './runtime/frames.ts';
import { realNow, realRandom } from './runtime/real.ts';

const UNSAFE_RANDOM = Object.freeze({ random: () => realRandom(), uuid4: () => uuidFrom(realRandom) });

export function workflowInfo(): WorkflowInfo {
  const run = currentRun('workflowInfo');
  const isReplaying = run.core.state.isReplaying || run.readOnlyPlace === 'a query';
  const unsafe = { now: realNow, random: UNSAFE_RANDOM, isReplaying, isReplayingHistoryEvents: run.isRepeating };
  return { ...run.facts.info(run.converters), unsafe };
}

/** The update whose handler or validator is running, if one is. */
export function currentUpdateInfo(): UpdateInfo | undefined {
  return currentFrame('currentUpdateInfo').update;
}

/** For code that workflows share with the rest of a program. */
export function inWorkflowContext(): boolean {
  return frameIfAny() !== undefined;
}

/** A UUID that is the same on replay. Anyone who knows the run id can compute it, so it is no secret. */
export function uuid4(): string {
  const run = frameIfAny()?.run;
  return uuidFrom(run === undefined ? realRandom : () => run.random());
}

/** Sets a text about the workflow's progress, for UIs. */
export function setCurrentDetails(details: string): void {
  writableRun('setCurrentDetails').currentDetails = details;
}

export function getCurrentDetails(): string {
  return currentRun('getCurrentDetails').currentDetails;
}
