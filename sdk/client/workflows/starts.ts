import { randomUUID } from 'node:crypto';
import type { Init } from '../../../proto/codec.ts';
import type { StartWorkflowExecutionRequest } from '../../../proto/generated/api.ts';
import { type Workflow, workflowTypeOf } from '../../common/definitions.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import { toWireConflictPolicy, toWireReusePolicy } from '../../common/workflow-options.ts';
import type { Gateway } from '../gateway.ts';
import type {
  WorkflowClientInterceptor,
  WorkflowSignalWithStartInput,
  WorkflowStartInput,
  WorkflowStartOutput,
} from '../interceptors.ts';
import { keyedRequestId } from '../request-ids.ts';
import { nameOf, requireList, toWireNewWorkflow } from '../wire-values.ts';
import { explainStart } from './explain.ts';
import { compileWorkflowOptions, type WorkflowSignalWithStartOptions } from './options.ts';

export function toStartRequest(gateway: Gateway, input: WorkflowStartInput): Init<StartWorkflowExecutionRequest> {
  const { workflowType, options, headers } = input;
  return {
    ...toWireNewWorkflow(gateway, workflowType, options, headers),
    namespace: gateway.namespace,
    identity: gateway.identity,
    requestId: keyedRequestId('start', workflowType) ?? randomUUID(),
    workflowIdReusePolicy: toWireReusePolicy(options.workflowIdReusePolicy),
    workflowIdConflictPolicy: toWireConflictPolicy(options.workflowIdConflictPolicy),
    cronSchedule: options.cronSchedule,
    workflowStartDelay: options.startDelay,
  };
}

export function startWorkflow(
  gateway: Gateway,
  interceptors: WorkflowClientInterceptor[],
  input: WorkflowStartInput,
): Promise<WorkflowStartOutput> {
  const send = async (sent: WorkflowStartInput): Promise<WorkflowStartOutput> => {
    const explain = explainStart(sent.options.workflowId, sent.workflowType);
    const reply = await gateway.call('StartWorkflowExecution', toStartRequest(gateway, sent), explain);
    return { runId: reply.runId, firstExecutionRunId: reply.firstExecutionRunId || undefined, eagerlyStarted: false };
  };
  return composeInterceptors(interceptors.map(asStartWithDetails), 'startWithDetails', send)(input);
}

export function toSignalWithStartInput(
  workflow: string | Workflow,
  { signal, signalArgs, ...startOptions }: WorkflowSignalWithStartOptions<unknown[]>,
): WorkflowSignalWithStartInput {
  return {
    options: compileWorkflowOptions(startOptions),
    workflowType: workflowTypeOf(workflow),
    signalName: nameOf(signal, 'signal'),
    signalArgs: requireList(signalArgs, 'signalArgs'),
    headers: {},
  };
}

/** Resolves to the id of the run that got the signal. */
export async function signalWithStart(gateway: Gateway, input: WorkflowSignalWithStartInput): Promise<string> {
  const request = {
    ...toStartRequest(gateway, input),
    signalName: input.signalName,
    signalInput: gateway.toPayloads(input.signalArgs),
  };
  const explain = explainStart(input.options.workflowId, input.workflowType);
  return (await gateway.call('SignalWithStartWorkflowExecution', request, explain)).runId;
}

/** Lets an interceptor that knows only of run ids take its place among those that know more. */
export function asStartWithDetails(interceptor: WorkflowClientInterceptor): WorkflowClientInterceptor {
  const start = interceptor.start?.bind(interceptor);
  if (start === undefined || interceptor.startWithDetails !== undefined) return interceptor;
  return {
    async startWithDetails(input, next) {
      let output: WorkflowStartOutput | undefined;
      const runId = await start(input, async (changed) => {
        output = await next(changed);
        return output.runId;
      });
      return output?.runId === runId ? output : { runId, eagerlyStarted: false };
    },
  };
}
