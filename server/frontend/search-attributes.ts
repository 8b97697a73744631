import type { OperatorHandlers } from './services.ts';

export const searchAttributeHandlers = {} satisfies OperatorHandlers;
