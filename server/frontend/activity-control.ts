// An operator's calls about pending activities. Each has an older form, which can choose several activities, and a
// newer one, which names one and has a request id.
import type { Init } from '../../proto/codec.ts';
import type { UpdateActivityOptionsResponse, WorkflowExecution } from '../../proto/generated/api.ts';
import { invalidArgument, unimplemented } from '../common/errors.ts';
import type { Limits } from '../common/limits.ts';
import { optionalId, requiredId } from '../common/validation.ts';
import { readResume, readRetry, readUpdate } from '../history/run/activity-actions.ts';
import type { ActivityChoice } from '../history/run/activity-control.ts';
import {
  type ActivityAction,
  type ActivityRequest,
  activityReceiptKey,
  controlActivities,
} from '../history/run/activity-requests.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { findNamespace, findTarget, type Target } from './targets.ts';

type Reply = Promise<Init<UpdateActivityOptionsResponse>>;

interface ChoosingRequest {
  readonly namespace: string;
  readonly execution?: WorkflowExecution;
  readonly id: string;
  readonly type: string;
  readonly matchAll?: boolean;
  readonly unpauseAll?: boolean;
  readonly requestId?: string;
}

interface NamingRequest extends WorkflowExecution {
  readonly namespace: string;
  readonly activityId: string;
  readonly requestId: string;
}

type ActionReader<Request> = (request: Request, limits: Limits) => ActivityAction;

export const activityControlHandlers = {
  PauseActivity: (services, request) => controlChosen(services, request, readPause),
  UnpauseActivity: (services, request) => controlChosen(services, request, readResume),
  ResetActivity: (services, request) => controlChosen(services, request, readRetry),
  UpdateActivityOptions: (services, request) => controlChosen(services, request, readUpdate),
  PauseActivityExecution: (services, request) => controlNamed(services, request, readPause),
  UnpauseActivityExecution: (services, request) => controlNamed(services, request, readResume),
  ResetActivityExecution: (services, request) => controlNamed(services, request, readRetry),
  UpdateActivityExecutionOptions: (services, request) => controlNamed(services, request, readUpdate),
} satisfies WorkflowHandlers;

async function controlChosen<Request extends ChoosingRequest>(
  services: Services,
  request: Request,
  readAction: ActionReader<NoInfer<Request>>,
): Reply {
  const { limits } = services;
  const target = await findTarget(services, request.namespace, request.execution);
  return await control(services, target, {
    choice: readChoice(request, limits),
    action: readAction(request, limits),
    requestId: optionalId('request_id', request.requestId ?? '', limits),
  });
}

async function controlNamed<Request extends NamingRequest>(
  services: Services,
  request: Request,
  readAction: ActionReader<NoInfer<Request>>,
): Reply {
  const { limits } = services;
  await findNamespace(services, request.namespace);
  const activityId = requiredId('activity_id', request.activityId, limits);
  if (request.workflowId === '') throw unimplemented('standalone activities, which an empty workflow_id asks for');
  return await control(services, await findTarget(services, request.namespace, request), {
    choice: { kind: 'id', activityId },
    action: readAction(request, limits),
    requestId: optionalId('request_id', request.requestId, limits),
  });
}

async function control({ history }: Services, { ref, runId }: Target, request: ActivityRequest): Reply {
  const activityOptions = await history.engine.transact(ref, {
    receiptKeys: () => [activityReceiptKey(request)],
    apply: (workflow) => controlActivities(workflow, runId, request),
  });
  return { activityOptions };
}

function readPause({ identity, reason }: { identity: string; reason: string }, limits: Limits): ActivityAction {
  return {
    kind: 'PauseActivity',
    identity: optionalId('identity', identity, limits),
    reason: optionalId('reason', reason, limits),
  };
}

function readChoice({ id, type, matchAll, unpauseAll }: ChoosingRequest, limits: Limits): ActivityChoice {
  if (matchAll || unpauseAll) return { kind: 'all' };
  if (id !== '') return { kind: 'id', activityId: optionalId('id', id, limits) };
  if (type !== '') return { kind: 'type', activityType: optionalId('type', type, limits) };
  throw invalidArgument('Neither id nor type is set. Name the activity with one of them.');
}
