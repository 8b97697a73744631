// What a workflow and its callers share: the types of workflows, and the names and types of their messages.
import { describeValue } from './describe-value.ts';
import type { Untyped } from './untyped.ts';

export type WorkflowReturnType = Promise<Untyped>;
export type Workflow = (...args: Untyped[]) => WorkflowReturnType;
export type WorkflowResultType<W extends Workflow> = ReturnType<W> extends Promise<infer Result> ? Result : never;

export type WorkflowSignalType = (...args: Untyped[]) => Promise<void> | void;
export type WorkflowQueryType = (...args: Untyped[]) => Untyped;
export type WorkflowUpdateType = (...args: Untyped[]) => Untyped;
export type WorkflowUpdateValidatorType = (...args: Untyped[]) => void;

/** Adds `args` to options. It is required if the workflow has a required parameter. */
export type WithWorkflowArgs<W extends Workflow, Options> = Options &
  (Parameters<W> extends [unknown, ...unknown[]]
    ? { args: Parameters<W> | Readonly<Parameters<W>> }
    : { args?: Parameters<W> | Readonly<Parameters<W>> });

// These fields exist only for the compiler, which would otherwise take any definition for any other.
declare const argsType: unique symbol;
declare const resultType: unique symbol;

export interface SignalDefinition<Args extends Untyped[] = [], Name extends string = string> {
  type: 'signal';
  name: Name;
  [argsType]: Args;
}

export interface QueryDefinition<Result, Args extends Untyped[] = [], Name extends string = string> {
  type: 'query';
  name: Name;
  [argsType]: Args;
  [resultType]: Result;
}

export interface UpdateDefinition<Result, Args extends Untyped[] = [], Name extends string = string> {
  type: 'update';
  name: Name;
  [argsType]: Args;
  [resultType]: Result;
}

/** A message that a workflow takes without answering: `defineSignal<[amount: number]>('deposit')`. */
export function defineSignal<Args extends Untyped[] = [], Name extends string = string>(
  name: Name,
): SignalDefinition<Args, Name> {
  return { type: 'signal', name } as SignalDefinition<Args, Name>;
}

/** A question that a workflow answers without changing: `defineQuery<number>('balance')`. */
export function defineQuery<Result, Args extends Untyped[] = [], Name extends string = string>(
  name: Name,
): QueryDefinition<Result, Args, Name> {
  return { type: 'query', name } as QueryDefinition<Result, Args, Name>;
}

/** A request that may change a workflow, and gets an answer: `defineUpdate<number, [amount: number]>('withdraw')`. */
export function defineUpdate<Result, Args extends Untyped[] = [], Name extends string = string>(
  name: Name,
): UpdateDefinition<Result, Args, Name> {
  return { type: 'update', name } as UpdateDefinition<Result, Args, Name>;
}

/** Whether to log a warning when a workflow ends while a handler is still running. */
export const HandlerUnfinishedPolicy = { WARN_AND_ABANDON: 'WARN_AND_ABANDON', ABANDON: 'ABANDON' } as const;
export type HandlerUnfinishedPolicy = (typeof HandlerUnfinishedPolicy)[keyof typeof HandlerUnfinishedPolicy];

/** What a client's handle and a parent's handle on a child have in common. */
export interface BaseWorkflowHandle<W extends Workflow> {
  readonly workflowId: string;
  result(): Promise<WorkflowResultType<W>>;
  signal<Args extends Untyped[] = [], Name extends string = string>(
    definition: SignalDefinition<Args, Name> | string,
    ...args: Args
  ): Promise<void>;
}

export interface HistoryAndWorkflowId {
  workflowId: string;
  /** A fetched history, or its JSON. */
  history: unknown;
}

export function workflowTypeOf(workflow: string | Workflow): string {
  const name = typeof workflow === 'function' ? workflow.name : workflow;
  if (typeof name === 'string' && name !== '') return name;
  const given = typeof workflow === 'function' ? 'a function without a name' : describeValue(workflow);
  throw new TypeError(`Invalid workflow type: ${given}. Pass an exported workflow function, or its name.`);
}
