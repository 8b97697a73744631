// `perdure/codegen/workflow`: what generated workflow code is made of.

export { failureTypeOf, findApplicationFailure, isNonRetryable } from '../xns/failures.ts';
export type { XnsFilter } from '../xns/names.ts';
export { xnsCalls } from '../xns/workflow/calls.ts';
export type {
  XnsCalls,
  XnsGetOptions,
  XnsOptions,
  XnsRun,
  XnsStartOptions,
  XnsUpdateHandle,
  XnsUpdateOptions,
  XnsWorkflowOptions,
} from '../xns/workflow/types.ts';
export { defineWorkflow, defineWorkflows, mergeWorkflows } from './definitions.ts';
export { workflowHelpers } from './helpers.ts';
export type { ChildRun, ExternalRun, WorkflowCode, WorkflowDispatcher, WorkflowFunction } from './types.ts';
