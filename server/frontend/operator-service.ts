import { namespaceDeletionHandlers } from './namespace-changes.ts';
import { searchAttributeHandlers } from './search-attributes.ts';
import type { OperatorHandlers } from './services.ts';

export const operatorHandlers: OperatorHandlers = { ...namespaceDeletionHandlers, ...searchAttributeHandlers };
