import type { Workflow } from '../common/definitions.ts';
import { type Duration, toWireDuration } from '../common/duration.ts';
import { composeInterceptors } from '../common/interceptors.ts';
import type { SearchAttributePair, SearchAttributes, TypedSearchAttributes } from '../common/search-attributes.ts';
import { listedProperties } from './child-options.ts';
import { ContinueAsNew } from './errors.ts';
import type { ContinueAsNewInput } from './interceptors.ts';
import { currentRun, writableRun } from './runtime/frames.ts';

/** Each defaults to what the current run has. */
export interface ContinueAsNewOptions {
  workflowType?: string;
  taskQueue?: string;
  workflowRunTimeout?: Duration;
  workflowTaskTimeout?: Duration;
  memo?: Record<string, unknown>;
  /** @deprecated Use `typedSearchAttributes`. */
  searchAttributes?: SearchAttributes;
  typedSearchAttributes?: SearchAttributePair[] | TypedSearchAttributes;
  /** How long the new run waits before its first task. Default: not at all. */
  backoffStartInterval?: Duration;
}

/** Ends this run and starts the workflow afresh, under the same id and with an empty history. */
export function continueAsNew<W extends Workflow>(...args: Parameters<W>): Promise<never> {
  return makeContinueAsNewFunc<W>()(...args);
}

/** A `continueAsNew` with options. */
export function makeContinueAsNewFunc<W extends Workflow>(
  given: ContinueAsNewOptions = {},
): (...args: Parameters<W>) => Promise<never> {
  return (...args) => {
    const { facts, outbound } = writableRun('continueAsNew');
    const workflowType = given.workflowType ?? facts.workflowType;
    const options = { ...given, workflowType, taskQueue: given.taskQueue ?? facts.taskQueue };
    return composeInterceptors(outbound, 'continueAsNew', endRun)({ args, options, headers: {} });
  };
}

async function endRun({ args, options, headers }: ContinueAsNewInput): Promise<never> {
  const run = currentRun('continueAsNew');
  const { memo, searchAttributes } = listedProperties(run, options);
  throw new ContinueAsNew({
    workflowType: { name: options.workflowType },
    taskQueue: { name: options.taskQueue },
    input: run.converters.toPayloads(args),
    header: { fields: headers },
    workflowRunTimeout: toWireDuration(options.workflowRunTimeout, 'workflowRunTimeout'),
    workflowTaskTimeout: toWireDuration(options.workflowTaskTimeout, 'workflowTaskTimeout'),
    backoffStartInterval: toWireDuration(options.backoffStartInterval, 'backoffStartInterval'),
    retryPolicy: run.facts.start.retryPolicy,
    memo: memo ?? (run.facts.memo && { fields: run.facts.memo }),
    searchAttributes: searchAttributes ?? (run.facts.searchAttributes && { indexedFields: run.facts.searchAttributes }),
  });
}
