// The activities that start a workflow, or wait for one.
import { create } from '@bufbuild/protobuf';
import * as xns from '../../../../proto/generated/options/temporal/xns/v1/xns_pb.ts';
import { WorkflowExecutionAlreadyStartedError } from '../../../common/index.ts';
import type { StartOptions, UpdateHandle, WorkflowRun } from '../../client/types.ts';
import { memberNames } from '../../common/members.ts';
import type { Handler, Update, Workflow } from '../../common/service.ts';
import type { WorkflowTarget } from '../../common/types.ts';
import { unpack } from '../envelopes.ts';
import { readStartOptions } from '../wire-options.ts';
import type { Attempt } from './attempt.ts';
import { awaitUpdate, updateOptions } from './handlers.ts';

type Run = WorkflowRun<unknown>;

interface Start {
  readonly options: StartOptions & { workflowId: string };
  readonly mustBeNew: boolean;
}

export function startWorkflow(attempt: Attempt, workflow: Workflow, input: xns.WorkflowRequest): Promise<unknown> {
  const { options, mustBeNew } = readStart(attempt, input.startWorkflowOptions);
  // Only a start that succeeds is remembered. Had it failed and then joined, a retry could start a second run.
  if (!mustBeNew && wouldFailIfOpen(workflow, options)) options.workflowIdConflictPolicy = 'USE_EXISTING';
  const args = [...unpack(workflow, input.request), options];
  if (attempt.remote.onlyWaits(workflow.key)) return attempt.remote.call(workflow.key, ...args);
  return follow(attempt, input, async () => {
    try {
      return await attempt.remote.call<Run>(memberNames.start(workflow.key), ...args);
    } catch (error) {
      if (mustBeNew || !(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
      // The reuse policy protects a closed run, whose outcome is then the answer.
      return runOf(attempt, workflow, options.workflowId);
    }
  });
}

export function signalWithStart(
  attempt: Attempt,
  workflow: Workflow,
  signal: Handler,
  input: xns.WorkflowRequest,
): Promise<unknown> {
  const key = memberNames.withStart(workflow.key, signal.key);
  const { options } = readStart(attempt, input.startWorkflowOptions);
  const args = [...unpack(workflow, input.request), ...unpack(signal, input.signal), options];
  if (attempt.remote.onlyWaits(key)) return attempt.remote.call(key, ...args);
  return follow(attempt, input, () => attempt.remote.call<Run>(memberNames.start(key), ...args));
}

export async function updateWithStart(
  attempt: Attempt,
  workflow: Workflow,
  update: Update,
  input: xns.UpdateWithStartRequest,
): Promise<unknown> {
  const { remote } = attempt;
  const key = memberNames.withStart(workflow.key, update.key);
  const { options } = readStart(attempt, input.startWorkflowOptions);
  const both = { ...options, ...updateOptions(attempt, input.updateWorkflowOptions?.updateId) };
  const args = [...unpack(workflow, input.input), ...unpack(update, input.update), both];
  if (remote.onlyWaits(key)) return (await remote.call<{ result: unknown }>(key, ...args)).result;

  let run: Run | undefined;
  const send = async (): Promise<UpdateHandle<unknown>> => {
    const started = await remote.call<{ update: UpdateHandle<unknown>; run: Run }>(memberNames.start(key), ...args);
    run = started.run;
    return started.update;
  };
  if (input.detached) return void (await send());
  // Sent again, it would not name its run until a worker of the target had accepted it.
  attempt.obey(input.parentClosePolicy, async () => run ?? runOf(attempt, workflow, options.workflowId));
  return awaitUpdate(attempt, update, send);
}

export async function awaitWorkflow(
  attempt: Attempt,
  workflow: Workflow,
  { workflowId, runId, parentClosePolicy }: xns.GetWorkflowRequest,
): Promise<unknown> {
  const run = await runOf(attempt, workflow, { workflowId, runId });
  attempt.obey(parentClosePolicy, async () => run);
  return run.result();
}

/** `start` takes effect once however often it is called, and always gives the same run. */
async function follow(attempt: Attempt, input: xns.WorkflowRequest, start: () => Promise<Run>): Promise<unknown> {
  let run: Run | undefined;
  // A start that the cancellation cut short may have taken effect, or may yet. Only repeating it settles that.
  if (!input.detached) attempt.obey(input.parentClosePolicy, async () => run ?? start());
  run = await start();
  if (input.detached) return undefined;
  attempt.record(run.workflowId);
  return run.result();
}

function runOf({ remote }: Attempt, workflow: Workflow, target: WorkflowTarget): Promise<Run> {
  return remote.call(memberNames.get(workflow.key), target);
}

function readStart(attempt: Attempt, wire = create(xns.StartWorkflowOptionsSchema)): Start {
  const { errorWhenAlreadyStarted = false, workflowId, ...options } = readStartOptions(wire);
  return { options: { ...options, workflowId: workflowId || attempt.key }, mustBeNew: errorWhenAlreadyStarted };
}

function wouldFailIfOpen({ spec }: Workflow, options: StartOptions): boolean {
  const conflict = options.workflowIdConflictPolicy ?? spec.options?.workflowIdConflictPolicy ?? 'FAIL';
  const reuse = options.workflowIdReusePolicy ?? spec.options?.workflowIdReusePolicy;
  return conflict === 'FAIL' && reuse !== 'TERMINATE_IF_RUNNING';
}
