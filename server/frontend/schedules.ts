import type { WorkflowHandlers } from './services.ts';

export const scheduleHandlers = {} satisfies WorkflowHandlers;
