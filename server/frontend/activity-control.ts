// An operator's calls about pending activities.
import { invalidArgument } from '../common/errors.ts';
import type { Limits } from '../common/limits.ts';
import { optionalDuration, optionalId } from '../common/validation.ts';
import {
  type ActivityChoice,
  pauseActivities,
  resetActivities,
  unpauseActivities,
} from '../history/run/activity-control.ts';
import { receiptKey } from '../history/run/receipts.ts';
import type { WorkflowHandlers } from './services.ts';
import { findTarget } from './targets.ts';

export const activityControlHandlers = {
  async PauseActivity(services, request) {
    const { limits, history } = services;
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    const choice = readChoice(request, false, limits);
    const by = {
      identity: optionalId('identity', request.identity, limits),
      reason: optionalId('reason', request.reason, limits),
      requestId: optionalId('request_id', request.requestId, limits),
    };
    await history.engine.transact(ref, {
      receiptKeys: () => [receiptKey.pause(by.requestId)],
      apply: (workflow) => pauseActivities(workflow, runId, choice, by),
    });
    return {};
  },

  async UnpauseActivity(services, request) {
    const { resetAttempts, resetHeartbeat } = request;
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    const choice = readChoice(request, request.unpauseAll, services.limits);
    const options = { resetAttempts, resetHeartbeat, jitterMs: optionalDuration('jitter', request.jitter) };
    await services.history.engine.transact(ref, {
      apply: (workflow) => unpauseActivities(workflow.requireOpenRun(runId), choice, options),
    });
    return {};
  },

  // restore_original_options needs no work: no call changes an activity's options.
  async ResetActivity(services, request) {
    const { keepPaused, resetHeartbeat } = request;
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    const choice = readChoice(request, request.matchAll, services.limits);
    const options = { keepPaused, resetHeartbeat, jitterMs: optionalDuration('jitter', request.jitter) };
    await services.history.engine.transact(ref, {
      apply: (workflow) => resetActivities(workflow.requireOpenRun(runId), choice, options),
    });
    return {};
  },
} satisfies WorkflowHandlers;

function readChoice({ id, type }: { id: string; type: string }, all: boolean, limits: Limits): ActivityChoice {
  if (all) return { kind: 'all' };
  if (id !== '') return { kind: 'id', activityId: optionalId('id', id, limits) };
  if (type !== '') return { kind: 'type', activityType: optionalId('type', type, limits) };
  throw invalidArgument('Neither id nor type is set. Name the activity with one of them.');
}
