import * as wf from 'perdure/workflow';

const toPayload = (value: unknown) => wf.defaultPayloadConverter.toPayload(value);
const fromPayload = (payload?: wf.Payload) => payload && wf.defaultPayloadConverter.fromPayload<string>(payload);

/** Lists the calls that pass, with the `from` header of those that come in, and sets it on those that go out. */
export const interceptors: wf.WorkflowInterceptorsFactory = () => {
  const trail: string[] = [];
  const incoming =
    (name: string) =>
    <Input extends { headers: wf.Headers }, Output>(input: Input, next: (input: Input) => Output) => {
      const sender = fromPayload(input.headers.from);
      trail.push(sender ? `${name} from ${sender}` : name);
      return next(input);
    };
  const outgoing =
    (name: string) =>
    <Input extends object, Output>(input: Input, next: (input: Input) => Output) => {
      trail.push(name);
      return next({ ...input, headers: { from: toPayload(name) } });
    };
  const recorder: wf.WorkflowInboundCallsInterceptor = {
    execute: async (input, next) => ({ result: await incoming('execute')(input, next), trail }),
    handleSignal: incoming('handleSignal'),
    handleUpdate: incoming('handleUpdate'),
  };
  const editor: wf.WorkflowInboundCallsInterceptor = {
    execute: async (input, next) => [await next(input)],
    handleQuery: async (input, next) => `${await next({ ...input, args: ['edited'] })}!`,
    validateUpdate(input, next) {
      if (input.args[0] === 'banned') throw new Error('Banned');
      next(input);
    },
  };
  const outbound: wf.WorkflowOutboundCallsInterceptor = {
    startTimer: (input, next) => outgoing('startTimer')({ ...input, durationMs: 1 }, next),
    scheduleActivity: (input, next) => outgoing('scheduleActivity')({ ...input, args: ['edited'] }, next),
    scheduleLocalActivity: outgoing('scheduleLocalActivity'),
    startChildWorkflowExecution: outgoing('startChild'),
    signalWorkflow: outgoing('signalWorkflow'),
    continueAsNew: outgoing('continueAsNew'),
    getLogAttributes: (input, next) => next({ ...input, tenant: 'north' }),
  };
  return { inbound: [recorder, editor], outbound: [outbound] };
};
