import type { Method } from '../signature.ts';
import { COLLECTION_METHODS } from './collections.ts';
import { CONVERSION_METHODS } from './conversions.ts';
import { PATTERN_METHODS } from './patterns.ts';
import { STRING_METHODS } from './strings.ts';
import { TIME_METHODS } from './time.ts';

/** The methods that work on plain values. */
export const METHODS: ReadonlyMap<string, Method> = new Map(
  Object.entries({
    ...COLLECTION_METHODS,
    ...CONVERSION_METHODS,
    ...PATTERN_METHODS,
    ...STRING_METHODS,
    ...TIME_METHODS,
  }),
);
