// Calls that pause and resume a workflow, and that act on one of its pending activities.
import type { PauseWorkflowRequest, ResumeActivityRequest } from '../../../proto/generated/admin.ts';
import { requiredId } from '../../common/validation.ts';
import { readChange, showOptions } from './activity-options.ts';
import { type AdminHandlers, type Backend, IDENTITY } from './backend.ts';

export const pauseHandlers = {
  PauseWorkflow: (backend, request) => backend.call('PauseWorkflowExecution', requestOf(request)),

  ResumeWorkflow: (backend, request) => backend.call('UnpauseWorkflowExecution', requestOf(request)),

  PauseActivity(backend, request) {
    return backend.call('PauseActivityExecution', { ...requestOf(request), ...activityOf(backend, request) });
  },

  ResumeActivity: (backend, request) => backend.call('UnpauseActivityExecution', activityOf(backend, request)),

  RetryActivity(backend, request) {
    return backend.call('ResetActivityExecution', { ...activityOf(backend, request), keepPaused: request.keepPaused });
  },

  async UpdateActivity(backend, request) {
    const asked = { ...activityOf(backend, request), ...readChange(request) };
    return showOptions((await backend.call('UpdateActivityExecutionOptions', asked)).activityOptions);
  },
} satisfies Partial<AdminHandlers>;

function requestOf(request: PauseWorkflowRequest): Omit<PauseWorkflowRequest, 'namespace'> {
  const { workflowId, runId, reason, identity, requestId } = request;
  return { workflowId, runId, reason, identity: identity || IDENTITY, requestId };
}

function activityOf({ services }: Backend, request: ResumeActivityRequest): Omit<ResumeActivityRequest, 'namespace'> {
  const { runId, activityId, requestId } = request;
  // Temporal's API would take an empty one for a standalone activity.
  return { workflowId: requiredId('workflow_id', request.workflowId, services.limits), runId, activityId, requestId };
}
