// `perdure/codegen/workflow`: what generated workflow code is made of.
export { defineWorkflow, defineWorkflows, mergeWorkflows } from './definitions.ts';
export { workflowHelpers } from './helpers.ts';
export type { ChildRun, ExternalRun, WorkflowCode, WorkflowDispatcher, WorkflowFunction } from './types.ts';
