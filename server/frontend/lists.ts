import type { WorkflowHandlers } from './services.ts';

export const listHandlers = {} satisfies WorkflowHandlers;
