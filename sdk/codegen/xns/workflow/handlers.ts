// Queries, signals and updates, sent to a workflow in another namespace.
import * as xns from '../../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import { memberNames } from '../../common/members.ts';
import { idOf } from '../../common/options.ts';
import type { Handler, Referenced, Update } from '../../common/service.ts';
import type { HandlerSpec, XnsDefaults } from '../../common/spec.ts';
import type { WorkflowTarget } from '../../common/types.ts';
import { IN_WORKFLOW } from '../../workflow/place.ts';
import { pack } from '../envelopes.ts';
import { type Caller, requireTarget } from './caller.ts';
import { callOptions } from './options.ts';
import { Pending } from './pending.ts';
import type { XnsOptions, XnsUpdateHandle, XnsUpdateOptions } from './types.ts';

type Call = (target: WorkflowTarget, ...args: unknown[]) => Promise<unknown>;

interface Handlers {
  readonly queries: readonly Handler[];
  readonly signals: readonly Handler[];
  readonly updates: readonly Update[];
}

/** By the name of each member, what it does. A run gives its own target. */
export function handlerCalls(caller: Caller, { queries, signals, updates }: Handlers): [member: string, call: Call][] {
  const entry = (member: string, call: Call): [string, Call] => [member, call];
  return [
    ...queries.map((query) => entry(query.key, sender(caller, query, xns.QueryRequestSchema))),
    ...signals.map((signal) => entry(signal.key, sender(caller, signal, xns.SignalRequestSchema))),
    ...updates.flatMap((update) => [
      entry(update.key, async (target, ...args) => startUpdate(caller, update, target, args).result()),
      entry(memberNames.start(update.key), async (target, ...args) => startUpdate(caller, update, target, args)),
    ]),
  ];
}

export function updateHandle(pending: Pending, workflowId: string, updateId: string): XnsUpdateHandle<unknown> {
  return { workflowId, updateId, result: () => pending.result, cancel: () => pending.cancel() };
}

function sender(
  caller: Caller,
  method: Handler,
  schema: typeof xns.QueryRequestSchema | typeof xns.SignalRequestSchema,
): Call {
  return async (target, ...args) => {
    const [request, given = {}] = method.input.take(args);
    const fields = { ...requireTarget(target), request: pack(method, request) };
    const options = callOptions(defaultsOf(method), given as XnsOptions, '1 minute');
    return caller.send({ activityType: method.name, schema, fields, method, options });
  };
}

function startUpdate(
  caller: Caller,
  method: Update,
  target: WorkflowTarget,
  args: readonly unknown[],
): XnsUpdateHandle<unknown> {
  const [request, last = {}] = method.input.take(args);
  const given = last as XnsUpdateOptions;
  const execution = requireTarget(target);
  const updateId = given.updateId || idOf(method, request, IN_WORKFLOW);
  const fields = { request: pack(method, request), updateWorkflowOptions: { ...execution, updateId } };
  const options = callOptions(defaultsOf(method), given, '24 hours');
  const schema = xns.UpdateRequestSchema;
  const pending = new Pending(() => caller.send({ activityType: method.name, schema, fields, method, options }));
  return updateHandle(pending, execution.workflowId, updateId);
}

/** The block of a workflow's reference replaces the method's whole. */
function defaultsOf(handler: Handler | Referenced<HandlerSpec>): XnsDefaults | undefined {
  return ('reference' in handler ? handler.reference.xns : undefined) ?? handler.spec.xns;
}
