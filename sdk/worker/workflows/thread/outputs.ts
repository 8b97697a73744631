// Collects what workflow code sends out: logs, console lines and calls to sinks.
import { format, inspect } from 'node:util';
import type { WorkflowInfo } from '../../../workflow/info-types.ts';
import type { SandboxHost } from '../../../workflow/runtime/host.ts';
import type { Output, PlainInfo } from './protocol.ts';

/** For one request. What comes after is counted and dropped. */
const MAX_OUTPUTS = 100_000;

export class Outputs implements Pick<SandboxHost, 'log' | 'print' | 'callSink'> {
  readonly #sinks: ReadonlyMap<string, boolean>;
  #outputs: Output[] = [];
  #dropped = 0;

  constructor(sinks: ReadonlyMap<string, boolean>) {
    this.#sinks = sinks;
  }

  readonly log: SandboxHost['log'] = (level, message, attributes) => {
    this.#add({ kind: 'log', level, message, attributes: cloneEach(attributes) });
  };

  readonly print: SandboxHost['print'] = (method, prefix, args) => {
    // Ids are users' text, and must not be taken for a format or start a line of their own.
    this.#add({ kind: 'print', method, text: `${JSON.stringify(prefix).slice(1, -1)} ${format(...args)}` });
  };

  /** Never throws: replay skips the call, so it must make no difference to the workflow. */
  readonly callSink: SandboxHost['callSink'] = ({ sink, method, args, isReplaying, info }) => {
    const isCalledInReplay = this.#sinks.get(`${sink}.${method}`);
    if (isReplaying && !isCalledInReplay) return;
    const complain = (message: string): void => {
      const { workflowId, runId, workflowType } = info();
      this.log('ERROR', message, { sink, method, workflowId, runId, workflowType, sdkComponent: 'worker' });
    };
    if (isCalledInReplay === undefined)
      return complain("A workflow called a sink that is not among the worker's `sinks`");
    try {
      this.#add({ kind: 'sink', sink, method, args: structuredClone(args), info: plainInfo(info()) });
    } catch (error) {
      complain(`A sink was not called, because its arguments cannot be copied: ${(error as Error).message}`);
    }
  };

  take(): Output[] {
    const outputs = this.#outputs;
    if (this.#dropped > 0) {
      const message = `One task made more than ${MAX_OUTPUTS} log and sink calls; the rest were dropped`;
      outputs.push({ kind: 'log', level: 'WARN', message, attributes: { dropped: this.#dropped } });
    }
    this.#outputs = [];
    this.#dropped = 0;
    return outputs;
  }

  #add(output: Output): void {
    if (this.#outputs.length < MAX_OUTPUTS) this.#outputs.push(output);
    else this.#dropped++;
  }
}

function plainInfo({ unsafe, typedSearchAttributes, ...rest }: WorkflowInfo): PlainInfo {
  const { memo, lastResult, lastFailure } = rest;
  const userValues = cloneEach({ memo, lastResult, lastFailure });
  return { ...rest, ...userValues, attributePairs: typedSearchAttributes.getAll(), isReplaying: unsafe.isReplaying };
}

/** A value that cannot be copied is described instead. */
function cloneEach(values: Record<string, unknown>): Record<string, unknown> {
  const clone = (value: unknown): unknown => {
    if (typeof value === 'string') return value;
    try {
      return structuredClone(value);
    } catch {
      return inspect(value);
    }
  };
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, clone(value)]));
}
