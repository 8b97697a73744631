// Reports on activities. Each can name its activity by task token or by ids.
import { Failure, Payloads } from '../../proto/generated/api.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import { boundFailure, encodedSize, optionalId, requiredId } from '../common/validation.ts';
import {
  type ActivityAddress,
  completeActivity,
  confirmActivityCancel,
  failActivity,
  type HeartbeatAnswer,
  recordHeartbeat,
} from '../history/run/activities.ts';
import { abridgeFailure, serverFailure } from '../history/run/failures.ts';
import type { Run } from '../history/run/run.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findTarget, findTokenTarget } from './targets.ts';

const ABRIDGED_CHARACTERS = 16_384;

type Report = { readonly namespace: string; readonly identity: string } & (
  | { readonly taskToken: Uint8Array }
  | { readonly workflowId: string; readonly runId: string; readonly activityId: string }
);

/** Stands in for data that is too large to store. It is not retried, because another attempt would do the same. */
export function oversizedFailure(what: string, original?: Failure): Failure {
  return serverFailure(`${what} exceeds size limit.`, true, original && abridgeFailure(original, ABRIDGED_CHARACTERS));
}

async function onActivity<T>(
  services: Services,
  report: Report,
  apply: (run: Run, address: ActivityAddress) => T,
): Promise<T> {
  const { limits, history } = services;
  optionalId('identity', report.identity, limits);
  if ('taskToken' in report) {
    const { ref, runId, token } = await findTokenTarget(services, report);
    const address = { eventId: token.activityEventId, startId: token.startId };
    return await history.engine.transact(ref, { apply: (workflow) => apply(workflow.requireOpenRun(runId), address) });
  }
  const address = { activityId: requiredId('activity_id', report.activityId, limits) };
  if (report.workflowId === '') throw unimplemented('standalone activities, which have no workflow_id');
  const { ref, runId } = await findTarget(services, report.namespace, report);
  return await history.engine.transact(ref, { apply: (workflow) => apply(workflow.requireOpenRun(runId), address) });
}

function isTooLarge({ limits }: Services, payloads: Payloads | undefined): boolean {
  return encodedSize(Payloads, payloads) > limits.payloadBytes;
}

function failForSize(services: Services, report: Report, what: string): Promise<void> {
  const failure = oversizedFailure(what);
  return onActivity(services, report, (run, address) =>
    failActivity(run, address, { failure, identity: report.identity }),
  );
}

async function heartbeat(
  services: Services,
  report: Report & { details: Payloads | undefined },
): Promise<HeartbeatAnswer> {
  const { details, identity } = report;
  if (isTooLarge(services, details)) {
    await failForSize(services, report, 'Heartbeat details');
    return { cancelRequested: true };
  }
  return await onActivity(services, report, (run, at) => recordHeartbeat(run, at, details, identity));
}

async function complete(services: Services, report: Report & { result: Payloads | undefined }): Promise<object> {
  const { result, identity } = report;
  if (isTooLarge(services, result)) await failForSize(services, report, 'Complete result');
  else await onActivity(services, report, (run, address) => completeActivity(run, address, result, identity));
  return {};
}

async function confirmCancel(services: Services, report: Report & { details: Payloads | undefined }): Promise<object> {
  const { details, identity } = report;
  if (isTooLarge(services, details)) await failForSize(services, report, 'Cancel details');
  else await onActivity(services, report, (run, address) => confirmActivityCancel(run, address, details, identity));
  return {};
}

/** The reply lists what had to be left out for its size. */
async function fail(
  services: Services,
  report: Report & { failure: Failure | undefined; lastHeartbeatDetails: Payloads | undefined },
): Promise<{ failures: Failure[] }> {
  let { lastHeartbeatDetails } = report;
  let failure = boundFailure(report.failure);
  if (failure !== undefined && failure.applicationFailureInfo === undefined) {
    throw invalidArgument('failure.application_failure_info is not set, but an activity can report no other kind.');
  }
  const failures: Failure[] = [];
  if (isTooLarge(services, lastHeartbeatDetails)) {
    lastHeartbeatDetails = undefined;
    failures.push(oversizedFailure('Heartbeat details'));
  }
  if (encodedSize(Failure, failure) > services.limits.payloadBytes) {
    failure = oversizedFailure('Failure', failure);
    failures.push(failure);
  }
  const outcome = { failure, lastHeartbeatDetails, identity: report.identity };
  await onActivity(services, report, (run, address) => failActivity(run, address, outcome));
  return { failures };
}

export const activityHandlers = {
  RecordActivityTaskHeartbeat: heartbeat,
  RecordActivityTaskHeartbeatById: heartbeat,
  RespondActivityTaskCompleted: complete,
  RespondActivityTaskCompletedById: complete,
  RespondActivityTaskFailed: fail,
  RespondActivityTaskFailedById: fail,
  RespondActivityTaskCanceled: confirmCancel,
  RespondActivityTaskCanceledById: confirmCancel,
} satisfies WorkflowHandlers;
