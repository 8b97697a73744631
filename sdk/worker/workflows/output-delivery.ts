// Hands what workflow code sent out to the logger, the console and the sinks.
import type { Logger } from '../../common/logger.ts';
import { TypedSearchAttributes } from '../../common/search-attributes.ts';
import { uuidFrom } from '../../core/random.ts';
import type { WorkflowInfo } from '../../workflow/info-types.ts';
import type { Sinks } from '../../workflow/sinks.ts';
import type { InjectedSinks } from './code-options.ts';
import type { Output, PlainInfo } from './thread/protocol.ts';

type SinkCall = Extract<Output, { kind: 'sink' }>;

export function sinkTableOf(sinks: InjectedSinks<Sinks>): Map<string, boolean> {
  const entries = Object.entries(sinks).flatMap(([sink, methods]) =>
    Object.entries(methods).map(([method, injected]) => {
      if (typeof injected?.fn === 'function') return [`${sink}.${method}`, injected.callDuringReplay === true] as const;
      throw new TypeError(`The sink ${sink}.${method} has no function. Give it as { fn(info, ...args) {} }.`);
    }),
  );
  return new Map(entries);
}

/** Resolves when the sinks have finished. One that fails is logged, and cannot harm the workflow. */
export async function deliverOutputs(
  outputs: readonly Output[],
  sinks: InjectedSinks<Sinks>,
  logger: Logger,
): Promise<void> {
  const callSink = async ({ sink, method, args, info }: SinkCall): Promise<void> => {
    try {
      await sinks[sink]?.[method]?.fn(fullInfo(info), ...args);
    } catch (error) {
      logger.error('A sink failed', { sink, method, error, workflowId: info.workflowId, runId: info.runId });
    }
  };
  const calls: Promise<void>[] = [];
  for (const output of outputs) {
    if (output.kind === 'log') logger.log(output.level, output.message, output.attributes);
    else if (output.kind === 'print') console[output.method]('%s', output.text);
    else calls.push(callSink(output));
  }
  await Promise.all(calls);
}

function fullInfo({ attributePairs, isReplaying, ...rest }: PlainInfo): WorkflowInfo {
  const random = { random: Math.random, uuid4: () => uuidFrom(Math.random) };
  const unsafe = { now: Date.now, random, isReplaying, isReplayingHistoryEvents: isReplaying };
  return { ...rest, typedSearchAttributes: new TypedSearchAttributes(attributePairs), unsafe };
}
