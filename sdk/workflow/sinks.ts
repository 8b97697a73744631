import type { Untyped } from '../common/untyped.ts';
import { workflowInfo } from './info.ts';
import { currentRun } from './runtime/frames.ts';

/** Its arguments are copied out of the sandbox with `structuredClone`. */
export type SinkFunction = (...args: Untyped[]) => void;
export type Sink = Record<string, SinkFunction>;
export type Sinks = Record<string, Sink>;

/** One-way calls to functions that the worker was given as `sinks`, for metrics and the like. Replay skips them. */
export function proxySinks<Declared extends Sinks>(): Declared {
  const callOf = (sink: string, method: string): SinkFunction => {
    return (...args) => {
      const run = currentRun(`The sink ${sink}.${method}`);
      run.host.callSink({ sink, method, args, isReplaying: run.isRepeating, info: workflowInfo });
    };
  };
  return byName((sink) => byName((method) => callOf(sink, method))) as Declared;
}

function byName(member: (name: string) => unknown): object {
  return new Proxy({}, { get: (_target, name) => (typeof name === 'string' ? member(name) : undefined) });
}
