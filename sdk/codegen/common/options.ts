// Lays the options of a call over those of the schema.
import type { Message } from '@bufbuild/protobuf';
import { type CommonWorkflowOptions, errorMessage, type Priority, type RetryPolicy } from '../../common/index.ts';
import { evaluateSearchAttributes, evaluateTypedSearchAttributes } from '../expressions/attributes.ts';
import { evaluateTemplate, type Surroundings } from '../expressions/evaluate.ts';
import type { Method, Update, Workflow } from './service.ts';
import type { WorkflowDefaults } from './spec.ts';

/** Where expressions are evaluated: in a client, or in a workflow. */
export interface Place extends Surroundings {
  /** The error to throw for a request that an expression cannot handle. */
  refusal(message: string): Error;
}

type Attributes = Pick<CommonWorkflowOptions, 'searchAttributes' | 'typedSearchAttributes'>;

/** Only `undefined` means unset, so `0` and `false` override. Priorities are merged field by field, and nothing else. */
export function overlay<Options extends { priority?: Priority; retry?: RetryPolicy }>(
  defaults: Options,
  given: Options = {} as Options,
): Options {
  const merged = { ...defaults, ...withoutUnset(given) };
  // Copies, since interceptors may change what they get, and all the runs of a worker share the schema's.
  if (defaults.priority) merged.priority = { ...defaults.priority, ...withoutUnset(given.priority ?? {}) };
  if (defaults.retry && given.retry === undefined) merged.retry = copyOf(defaults.retry);
  return merged;
}

function copyOf({ nonRetryableErrorTypes: types, ...others }: RetryPolicy): RetryPolicy {
  return types ? { ...others, nonRetryableErrorTypes: [...types] } : others;
}

function withoutUnset<Options extends object>(options: Options): Partial<Options> {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Partial<Options>;
}

export function workflowOptions<Given extends CommonWorkflowOptions & { workflowId?: string }>(
  workflow: Workflow,
  request: Message | undefined,
  given: Given | undefined,
  place: Place,
): Given & WorkflowDefaults & { workflowId: string } {
  const workflowId = given?.workflowId ?? idOf(workflow, request, place);
  const hasAttributes = given?.searchAttributes !== undefined || given?.typedSearchAttributes !== undefined;
  const defaults = { ...(hasAttributes ? {} : attributesOf(workflow, request, place)), ...workflow.spec.options };
  return Object.assign(overlay(defaults as Given, given), { workflowId });
}

/** The id that the schema gives a request, or else a random one. */
export function idOf(method: Workflow | Update, request: Message | undefined, place: Place): string {
  const { id } = method.spec;
  if (id === undefined) return place.uuid();
  const input = method.input.toJson(request);
  return explained(method, 'id', place, () => evaluateTemplate(id, input, place)) || place.uuid();
}

function attributesOf(workflow: Workflow, request: Message | undefined, place: Place): Attributes {
  const { searchAttributes: untyped, typedSearchAttributes: typed } = workflow.spec;
  if (untyped === undefined && typed === undefined) return {};
  const input = workflow.input.toJson(request);
  return explained(workflow, 'search attributes', place, () => ({
    searchAttributes: untyped && evaluateSearchAttributes(untyped, input, place),
    typedSearchAttributes: typed && evaluateTypedSearchAttributes(typed, input, place),
  }));
}

function explained<Result>(method: Method, what: string, place: Place, evaluate: () => Result): Result {
  try {
    return evaluate();
  } catch (error) {
    throw place.refusal(
      `The ${what} of ${method.name} cannot be made from this request: ${errorMessage(error)?.replace(/\.$/, '')}. ` +
        `Fill in what the schema's expression reads, or give the ${what} in the call's options.`,
    );
  }
}
