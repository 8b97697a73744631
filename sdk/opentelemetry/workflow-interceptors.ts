// Bundled with the workflows. A run must do the same with this module as without it, so every method returns the very
// promise that `next` gave: an `async`, an `await` or a returned `then` would change the order of the run's commands.
import { type Headers, TemporalFailure } from '../common/index.ts';
import {
  AsyncLocalStorage,
  ContinueAsNew,
  proxySinks,
  type WorkflowInboundCallsInterceptor,
  type WorkflowInterceptors,
  type WorkflowOutboundCallsInterceptor,
  workflowInfo,
} from '../workflow/index.ts';
import { UPDATE_ID } from './attributes.ts';
import { type Carrier, idsIn, readCarrier, withCarrier } from './carrier.ts';
import {
  carrierBelow,
  deriveIds,
  isSampled,
  type SpanError,
  type TracingSinks,
  type WorkflowSpan,
} from './workflow-span.ts';

const { perdureTracing } = proxySinks<TracingSinks>();

// Like all module state in the sandbox, these belong to one run.
const activeSpan = new AsyncLocalStorage<WorkflowSpan>();
let runSpan: WorkflowSpan | undefined;
let signalsHandled = 0;

const inbound: WorkflowInboundCallsInterceptor = {
  execute(input, next) {
    const { workflowType, startTime } = workflowInfo();
    const span = newSpan(`RunWorkflow:${workflowType}`, 'run', readCarrier(input.headers));
    runSpan = { ...span, startMs: startTime.getTime() };
    return watch(runSpan, () => next(input));
  },
  handleSignal(input, next) {
    const span = handlerSpan(`HandleSignal:${input.signalName}`, `handled signal ${++signalsHandled}`, input.headers);
    return watch(span, () => next(input));
  },
  handleUpdate(input, next) {
    const span = handlerSpan(`HandleUpdate:${input.name}`, `update ${input.updateId}`, input.headers);
    return watch({ ...span, attributes: { [UPDATE_ID]: input.updateId } }, () => next(input));
  },
};

const outbound: WorkflowOutboundCallsInterceptor = {
  scheduleActivity: (input, next) => next(mark(input, `StartActivity:${input.activityType}`, `activity ${input.seq}`)),
  scheduleLocalActivity: (input, next) =>
    next(mark(input, `StartActivity:${input.activityType}`, `local activity ${input.seq}`)),
  startChildWorkflowExecution: (input, next) =>
    next(mark(input, `StartChildWorkflow:${input.workflowType}`, `child ${input.seq}`)),
  signalWorkflow: (input, next) => next(mark(input, `SignalWorkflow:${input.signalName}`, `signal ${input.seq}`)),
  continueAsNew: (input, next) => next(mark(input, `ContinueAsNew:${input.options.workflowType}`, 'continue')),
};

export function interceptors(): WorkflowInterceptors {
  return { inbound: [inbound], outbound: [outbound] };
}

/** `key` tells the span from the run's others, and must be the same on replay. */
function newSpan(name: string, key: string, parent: Carrier): WorkflowSpan {
  const ids = deriveIds(parent, workflowInfo().runId, key);
  return { name, direction: 'inbound', ids, parent, startMs: Date.now() };
}

function handlerSpan(name: string, key: string, headers: Headers): WorkflowSpan {
  const sender = readCarrier(headers);
  if (idsIn(sender) === undefined && runSpan !== undefined) return newSpan(name, key, carrierBelow(runSpan));
  return { ...newSpan(name, key, sender), link: runSpan?.ids };
}

function watch<Result>(span: WorkflowSpan, work: () => Promise<Result>): Promise<Result> {
  const outcome = activeSpan.run(span, work);
  outcome.then(
    () => end(span),
    (error) => end(span, error instanceof ContinueAsNew ? undefined : describe(error)),
  );
  return outcome;
}

/**
 * An outbound span is an instant. Waiting for the call's end would count as handling its rejection, and so spare a run
 * that an unhandled rejection would otherwise fail.
 */
function mark<Input extends { readonly headers: Headers }>(input: Input, name: string, key: string): Input {
  const parent = activeSpan.getStore() ?? runSpan;
  if (parent === undefined) return input;
  const span: WorkflowSpan = { ...newSpan(name, key, carrierBelow(parent)), direction: 'outbound' };
  end(span);
  return { ...input, headers: withCarrier(input.headers, carrierBelow(span)) };
}

function end(span: WorkflowSpan, error?: SpanError): void {
  if (isSampled(span)) perdureTracing.endSpan(span, Date.now(), error);
}

function describe(thrown: unknown): SpanError {
  const { name, message, stack } = thrown instanceof Error ? thrown : new Error('A value that is no Error was thrown');
  if (thrown instanceof TemporalFailure) return { name, message, stack };
  const classNames = ['Error'];
  for (let level = Object.getPrototypeOf(thrown ?? {}); level !== null; level = Object.getPrototypeOf(level)) {
    classNames.push(level.constructor?.name);
  }
  return { name, message, stack, classNames };
}
