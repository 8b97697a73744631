// Workers' answers to workflow tasks.

import { Failure, VersioningBehavior } from '../../proto/generated/api.ts';
import { unimplemented } from '../common/errors.ts';
import { boundFailure, encodedSize, optionalId } from '../common/validation.ts';
import type { StartedActivity } from '../history/run/activities.ts';
import { completeWorkflowTask, reportWorkflowTaskFailure } from '../history/run/task-completion.ts';
import { clearStickiness } from '../history/run/workflow-task.ts';
import { oversizedFailure } from './activities.ts';
import type { WorkflowHandlers } from './services.ts';
import { findTarget, findTokenTarget } from './targets.ts';

export const workflowTaskHandlers = {
  async RespondWorkflowTaskCompleted(services, request, caller) {
    const { limits, history } = services;
    const { ref, runId, token } = await findTokenTarget(services, request);
    optionalId('identity', request.identity, limits);
    optionalId(
      'sticky_attributes.worker_task_queue.name',
      request.stickyAttributes?.workerTaskQueue?.name ?? '',
      limits,
    );
    if (request.intermediatePage || request.pageNumber !== 0) throw unimplemented('completing a task in pages');
    if (request.versioningBehavior !== VersioningBehavior.Unspecified) throw unimplemented('worker versioning');
    let eagerActivities: readonly StartedActivity[] = [];
    let isDelivered = false;
    try {
      const { error, nextTask, resetEventId } = await history.engine.transact(ref, {
        apply: (workflow) => {
          const result = completeWorkflowTask(workflow.requireOpenRun(runId), token.startId, request);
          // Noted here, because the commit may succeed even though its answer is lost.
          eagerActivities = result.eagerActivities ?? [];
          return result;
        },
      });
      if (error !== undefined) throw error;
      const workflowTask = nextTask && (await history.replies.workflowTask(ref, nextTask));
      const activityTasks = await Promise.all(eagerActivities.map((each) => history.replies.activityTask(ref, each)));
      isDelivered = !caller.isGone;
      return { workflowTask, activityTasks, resetHistoryEventId: resetEventId };
    } finally {
      // Or each would use up an attempt, and wait for its timeout, without ever having run.
      if (!isDelivered) for (const activity of eagerActivities) history.returns.takeBack(ref, activity);
    }
  },

  async RespondWorkflowTaskFailed(services, request) {
    const { limits, history } = services;
    const { ref, runId, token } = await findTokenTarget(services, request);
    const isTooLarge = encodedSize(Failure, boundFailure(request.failure)) > limits.payloadBytes;
    const report = {
      cause: request.cause,
      failure: isTooLarge ? oversizedFailure('Failure', request.failure) : request.failure,
      identity: optionalId('identity', request.identity, limits),
      binaryChecksum: request.binaryChecksum,
    };
    await history.engine.transact(ref, {
      apply: (workflow) => reportWorkflowTaskFailure(workflow.requireOpenRun(runId), token.startId, report),
    });
    return {};
  },

  async ResetStickyTaskQueue(services, request) {
    const { ref, runId } = await findTarget(services, request.namespace, request.execution);
    await services.history.engine.transact(ref, {
      apply: (workflow) => clearStickiness(workflow.requireOpenRun(runId)),
    });
    return {};
  },
} satisfies WorkflowHandlers;
