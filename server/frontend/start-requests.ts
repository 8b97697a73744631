// Checks the three kinds of request that can start a workflow.

import {
  type SignalWithStartWorkflowExecutionRequest,
  type StartWorkflowExecutionRequest,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
} from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import { HOOK_ATTRIBUTE } from '../common/search-attributes.ts';
import { boundFailure, checkPayloads, knownEnum, optionalDuration, optionalId } from '../common/validation.ts';
import { checkPlan } from '../history/run/run-plan.ts';
import type { IdPolicies, Start } from '../history/run/start.ts';
import { checkLinks } from './links.ts';
import type { Services } from './services.ts';

export type StartContext = Pick<Services, 'limits' | 'clock' | 'hookPolicy'>;
type AnyStartRequest = StartWorkflowExecutionRequest | SignalWithStartWorkflowExecutionRequest;

export function readStart(
  services: StartContext,
  namespace: NamespaceRecord,
  request: StartWorkflowExecutionRequest,
): Start {
  if (request.completionCallbacks.length > 0) {
    // Their receivers expect the Nexus protocol, which a hook does not speak.
    throw unimplemented(`completion_callbacks (name a URL in the search attribute ${HOOK_ATTRIBUTE} instead)`);
  }
  const { onConflictOptions: onConflict, lastCompletionResult } = request;
  if (onConflict?.attachCompletionCallbacks && !onConflict.attachRequestId) {
    throw invalidArgument('on_conflict_options.attach_completion_callbacks needs attach_request_id too.');
  }
  checkPayloads('last_completion_result', lastCompletionResult, services.limits);
  const start = readCommonStart(services, namespace, request, WorkflowIdConflictPolicy.Fail);
  const continuedFailure = boundFailure(request.continuedFailure);
  const origin = { eager: request.requestEagerExecution, continuedFailure, lastCompletionResult, ...start.origin };
  return Object.assign(start, { origin, onConflict });
}

export function readSignalWithStart(
  services: StartContext,
  namespace: NamespaceRecord,
  request: SignalWithStartWorkflowExecutionRequest,
): Start {
  if (request.workflowIdConflictPolicy === WorkflowIdConflictPolicy.Fail) {
    throw invalidArgument('workflow_id_conflict_policy cannot be FAIL in a signal-with-start. Start, and then signal.');
  }
  return readCommonStart(services, namespace, request, WorkflowIdConflictPolicy.UseExisting);
}

function readCommonStart(
  { limits, clock, hookPolicy }: StartContext,
  namespace: NamespaceRecord,
  request: AnyStartRequest,
  defaultConflictPolicy: WorkflowIdConflictPolicy,
): Start {
  if (request.versioningOverride !== undefined) throw unimplemented('versioning_override (worker versioning)');
  if (request.timeSkippingConfig !== undefined) throw unimplemented('time_skipping_config');
  const delayMs = optionalDuration('workflow_start_delay', request.workflowStartDelay);
  if (delayMs > 0 && request.cronSchedule !== '') {
    throw invalidArgument('workflow_start_delay and cron_schedule cannot both be set.');
  }
  const { reusePolicy, conflictPolicy } = readIdPolicies(request);
  return {
    reusePolicy,
    conflictPolicy: conflictPolicy || defaultConflictPolicy,
    plan: checkPlan(request, { limits, namespace, hookPolicy, nowMs: clock.now() }),
    origin: {
      requestId: optionalId('request_id', request.requestId, limits),
      identity: optionalId('identity', request.identity, limits),
      delayMs: delayMs || undefined,
      userMetadata: request.userMetadata,
      links: checkLinks(request.links),
    },
  };
}

function readIdPolicies(request: AnyStartRequest): IdPolicies {
  const reusePolicy = knownEnum('workflow_id_reuse_policy', request.workflowIdReusePolicy, WorkflowIdReusePolicy);
  const conflictPolicy = knownEnum(
    'workflow_id_conflict_policy',
    request.workflowIdConflictPolicy,
    WorkflowIdConflictPolicy,
  );
  if (reusePolicy === WorkflowIdReusePolicy.TerminateIfRunning) {
    if (conflictPolicy !== WorkflowIdConflictPolicy.Unspecified) {
      throw invalidArgument(
        'workflow_id_reuse_policy TERMINATE_IF_RUNNING cannot go with a workflow_id_conflict_policy.',
      );
    }
    return {
      reusePolicy: WorkflowIdReusePolicy.AllowDuplicate,
      conflictPolicy: WorkflowIdConflictPolicy.TerminateExisting,
    };
  }
  if (
    reusePolicy === WorkflowIdReusePolicy.RejectDuplicate &&
    conflictPolicy === WorkflowIdConflictPolicy.TerminateExisting
  ) {
    throw invalidArgument(
      'workflow_id_reuse_policy REJECT_DUPLICATE cannot go with conflict policy TERMINATE_EXISTING.',
    );
  }
  return { reusePolicy, conflictPolicy };
}
