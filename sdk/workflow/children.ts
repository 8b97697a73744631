import {
  type BaseWorkflowHandle,
  type WithWorkflowArgs,
  type Workflow,
  type WorkflowResultType,
  workflowTypeOf,
} from '../common/definitions.ts';
import { WorkflowExecutionAlreadyStartedError } from '../common/failures.ts';
import { composeInterceptors } from '../common/interceptors.ts';
import { toWireUserMetadata } from '../common/user-metadata.ts';
import { Child, type ChildListener } from '../core/children.ts';
import { ChildWorkflowCancellationType, type ChildWorkflowOptions, childAttributes } from './child-options.ts';
import { type ExternalWorkflowHandle, sendSignal } from './external.ts';
import { uuid4 } from './info.ts';
import type { StartChildWorkflowExecutionInput } from './interceptors.ts';
import { oneOf } from './runtime/choices.ts';
import { currentRun, writableRun } from './runtime/frames.ts';
import { Wait } from './runtime/wait.ts';

export interface ChildWorkflowHandle<W extends Workflow> extends BaseWorkflowHandle<W> {
  readonly firstExecutionRunId: string;
  signal: ExternalWorkflowHandle['signal'];
}

type Options<W extends Workflow> = WithWorkflowArgs<W, ChildWorkflowOptions>;
/** Options may be left out if the workflow needs no arguments. */
type OptionsParameter<W extends Workflow> = [] extends Parameters<W> ? [options?: Options<W>] : [options: Options<W>];
type StartAndEnd = [started: Promise<string>, ended: Promise<unknown>];

/** Starts a child, and resolves once it has started. Cancelling the current scope cancels it. */
export async function startChild<W extends Workflow>(
  workflow: W | string,
  ...[options]: OptionsParameter<W>
): Promise<ChildWorkflowHandle<W>> {
  const { workflowId, launched } = launch('startChild', workflow, options);
  const [started, ended] = await launched;
  return {
    workflowId,
    firstExecutionRunId: await started,
    result: async () => (await ended) as WorkflowResultType<W>,
    signal: async (signal, ...args) => sendSignal({ type: 'child', childWorkflowId: workflowId }, signal, args),
  };
}

/** Starts a child, and resolves to its result. Cancelling the current scope cancels it. */
export async function executeChild<W extends Workflow>(
  workflow: W | string,
  ...[options]: OptionsParameter<W>
): Promise<WorkflowResultType<W>> {
  return launch('executeChild', workflow, options).launched.then(([, ended]) => ended as WorkflowResultType<W>);
}

function launch(
  caller: string,
  workflow: Workflow | string,
  given: ChildWorkflowOptions & { args?: readonly unknown[] } = {},
): { workflowId: string; launched: Promise<StartAndEnd> } {
  const run = writableRun(caller);
  const workflowId = given.workflowId ?? uuid4();
  const cancellationType = given.cancellationType ?? 'WAIT_CANCELLATION_COMPLETED';
  const options = { ...given, workflowId, cancellationType, args: [...(given.args ?? [])] };
  const input = { workflowType: workflowTypeOf(workflow), options, headers: {}, seq: run.nextSeq('child') };
  return {
    workflowId,
    launched: composeInterceptors(run.outbound, 'startChildWorkflowExecution', waitForChild)(input),
  };
}

function waitForChild(input: StartChildWorkflowExecutionInput): Promise<StartAndEnd> {
  const run = currentRun('A child workflow');
  const { workflowType, options } = input;
  const start = new Wait<string>(run);
  const end = new Wait<unknown>(run);
  const listener: ChildListener = {
    onStarted: (runId) => start.resolve(runId),
    onNotStarted: (failure) => start.settle({ failure }),
    onIdTaken() {
      const message = 'Workflow execution already started';
      start.reject(new WorkflowExecutionAlreadyStartedError(message, options.workflowId, workflowType));
    },
    onEnd(ending) {
      end.settle(ending);
      // Frees a `startChild` that was cancelled before the child started; otherwise the start is long settled.
      if (ending.failure !== undefined) start.settle(ending);
    },
  };
  const begin = (): (() => void) => {
    const plan = {
      attributes: childAttributes(run, input),
      userMetadata: toWireUserMetadata(run.converters.payload, options.staticSummary, options.staticDetails),
      cancellation: oneOf(ChildWorkflowCancellationType, options.cancellationType, 'cancellationType'),
      origin: start.origin,
    };
    const child = new Child(run.core.state, plan, listener);
    return () => child.cancel();
  };
  end.startInScope(begin, (error) => start.reject(error));
  start.promise.catch((error) => end.reject(error));
  // A parent need not ask for the result.
  end.promise.catch(() => {});
  return Promise.resolve([start.promise, end.promise]);
}
