import { searchAttributeHandlers } from './search-attributes.ts';
import type { OperatorHandlers } from './services.ts';

export const operatorHandlers: OperatorHandlers = { ...searchAttributeHandlers };
