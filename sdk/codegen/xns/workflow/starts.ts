// The three ways to start a workflow in another namespace. Ids are fixed here, so that every attempt sends the same.
import type { Message, MessageInitShape } from '@bufbuild/protobuf';
import * as xns from '../../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import { idOf } from '../../common/options.ts';
import type { Referenced, Workflow } from '../../common/service.ts';
import type { HandlerSpec, UpdateSpec, XnsDefaults } from '../../common/spec.ts';
import { IN_WORKFLOW } from '../../workflow/place.ts';
import { pack } from '../envelopes.ts';
import { failureTypeOf, findApplicationFailure, REFUSALS } from '../failures.ts';
import { withStartType } from '../names.ts';
import { writeClosePolicy, writeStartOptions } from '../wire-options.ts';
import type { Caller } from './caller.ts';
import { updateHandle } from './handlers.ts';
import { type CallOptions, callOptions } from './options.ts';
import { Pending } from './pending.ts';
import { type Control, closePolicyOf, controlById, typedRun } from './runs.ts';
import type { XnsRun, XnsUpdateHandle, XnsUpdateOptions, XnsWorkflowOptions } from './types.ts';

/** What all three have. */
interface Plan {
  readonly workflowId: string;
  readonly isDetached: boolean;
  readonly options: CallOptions;
  readonly fields: {
    readonly startWorkflowOptions: MessageInitShape<typeof xns.StartWorkflowOptionsSchema>;
    readonly detached: boolean;
    readonly parentClosePolicy: number;
  };
  /** For the run, once the activity that started it has ended. */
  readonly byId: Control;
}

export interface Started {
  readonly run: XnsRun<unknown>;
  /** The call's own activity. */
  readonly pending: Pending;
}

/** Each takes the arguments of the generated method as they came. */
export class Starter {
  constructor(
    private readonly caller: Caller,
    private readonly workflow: Workflow,
  ) {}

  async start(args: readonly unknown[], signal?: Referenced<HandlerSpec>): Promise<Started> {
    const { caller, workflow } = this;
    const [request, ...rest] = workflow.input.take(args);
    const [message, given = {}] = signal ? signal.input.take(rest) : [undefined, ...rest];
    const plan = this.#plan(request, given as XnsWorkflowOptions, signal?.reference.xns ?? workflow.spec.xns);
    const pending = new Pending(() =>
      caller.send({
        activityType: signal ? withStartType(signal) : workflow.name,
        schema: xns.WorkflowRequestSchema,
        fields: { ...plan.fields, request: pack(workflow, request), signal: signal && pack(signal, message) },
        method: workflow,
        alongside: signal,
        options: plan.options,
      }),
    );
    // A caller that went on at once could close before any worker had made the start.
    if (plan.isDetached) await pending.result;
    const control = plan.isDetached ? plan.byId : { result: () => pending.result, cancel: () => pending.cancel() };
    return { pending, run: typedRun(caller, workflow, plan.workflowId, control) };
  }

  async updateWithStart(
    args: readonly unknown[],
    update: Referenced<UpdateSpec>,
  ): Promise<{ update: XnsUpdateHandle<unknown>; run: XnsRun<unknown> }> {
    const { caller, workflow } = this;
    const [request, ...rest] = workflow.input.take(args);
    const [message, last = {}] = update.input.take(rest);
    const given = last as XnsWorkflowOptions & XnsUpdateOptions;
    const plan = this.#plan(request, given, update.reference.xns ?? workflow.spec.xns);
    const { workflowId } = plan;
    const updateId = given.updateId || idOf(update, message, IN_WORKFLOW);
    const requests = { input: pack(workflow, request), update: pack(update, message) };
    const pending = new Pending(() =>
      caller.send({
        activityType: withStartType(update),
        schema: xns.UpdateWithStartRequestSchema,
        fields: { ...plan.fields, ...requests, updateWorkflowOptions: { workflowId, updateId } },
        method: update,
        alongside: workflow,
        options: plan.options,
      }),
    );
    if (plan.isDetached) await pending.result;
    const run = typedRun(caller, workflow, workflowId, controlAfterUpdate(pending, plan.byId));
    return { update: updateHandle(pending, workflowId, updateId), run };
  }

  #plan(request: Message | undefined, given: XnsWorkflowOptions, defaults: XnsDefaults | undefined): Plan {
    const { caller, workflow } = this;
    const workflowId = given.start?.workflowId || idOf(workflow, request, IN_WORKFLOW);
    const isDetached = given.detached ?? false;
    const fields = {
      startWorkflowOptions: writeStartOptions({ ...given.start, workflowId }),
      detached: isDetached,
      parentClosePolicy: writeClosePolicy(closePolicyOf(workflow, defaults, given)),
    };
    const later: XnsWorkflowOptions = isDetached ? { ...given, parentClosePolicy: 'ABANDON' } : given;
    const byId = controlById(caller, workflow, workflowId, later, defaults);
    return { workflowId, isDetached, fields, byId, options: callOptions(defaults, given, '24 hours') };
  }
}

function controlAfterUpdate(pending: Pending, byId: Control): Control {
  return {
    async result() {
      // Asked any sooner, the target would answer for an earlier workflow with this id.
      await pending.result.catch((error: unknown) => {
        if (!isAnswerOfWorkflow(error)) throw error;
      });
      return byId.result();
    },
    cancel: () => (pending.hasEnded ? byId.cancel() : pending.cancel()),
  };
}

/** An update that was rejected or failed has still started its workflow. */
function isAnswerOfWorkflow(error: unknown): boolean {
  const failure = findApplicationFailure(error);
  if (!failure?.nonRetryable) return false;
  // A validator may well choose a refusal's type. The target's own failure is then the cause, and has that type too.
  const isTargets = failure.type !== REFUSALS.alreadyStarted && failureTypeOf(failure.cause) === failure.type;
  return isTargets || !Object.values(REFUSALS).some((refusal) => refusal === failure.type);
}
