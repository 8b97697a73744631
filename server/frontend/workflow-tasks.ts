// Workers' answers to workflow tasks.
import { Failure, VersioningBehavior } from '../../proto/generated/api.ts';
import { unimplemented } from '../common/errors.ts';
import { boundFailure, encodedSize, optionalId } from '../common/validation.ts';
import { completeWorkflowTask, reportWorkflowTaskFailure } from '../history/run/task-completion.ts';
import { clearStickiness } from '../history/run/workflow-task.ts';
import { oversizedFailure } from './activities.ts';
import type { WorkflowHandlers } from './services.ts';
import { findTarget, findTokenTarget } from './targets.ts';

export const workflowTaskHandlers = {
  async RespondWorkflowTaskCompleted(services, request) {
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
    const {
      error,
      nextTask,
      eagerActivities = [],
      resetEventId,
    } = await history.engine.transact(ref, {
      apply: (workflow) => completeWorkflowTask(workflow.requireOpenRun(runId), token.startId, request),
    });
    if (error !== undefined) throw error;
    return {
      workflowTask: nextTask && (await history.replies.workflowTask(ref, nextTask)),
      activityTasks: await Promise.all(eagerActivities.map((activity) => history.replies.activityTask(ref, activity))),
      resetHistoryEventId: resetEventId,
    };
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
