import { recover } from '../errors.ts';
import type { Signature } from '../signature.ts';
import { sortedEntries } from '../text.ts';
import { expectArray, isMissing, isObject, NOTHING, type Value } from '../values.ts';
import { keyValue, sortBy } from './collections.ts';

/** Stands for the message that Go hands to the argument of `catch`, whose wording is Go's own. */
export const ERROR_MESSAGE = Symbol('error message');

export type Context = Value | typeof ERROR_MESSAGE;

/** A method that decides when to evaluate its target and its one argument. */
export interface HigherOrderMethod extends Signature {
  /** Whether the argument gets a value of its own: as `this`, or as the parameter of a lambda. */
  readonly givesContext: boolean;
  apply(target: () => Value, argument: (context?: Context) => Value): Value;
}

export const HIGHER_ORDER_METHODS: ReadonlyMap<string, HigherOrderMethod> = new Map(
  Object.entries<HigherOrderMethod>({
    or: { parameters: [{ name: 'fallback', kind: 'query' }], givesContext: false, apply: orElse },
    catch: {
      parameters: [{ name: 'fallback', kind: 'query' }],
      givesContext: true,
      apply: (target, fallback) => recover(target, () => fallback(ERROR_MESSAGE)),
    },
    map_each: {
      parameters: [{ name: 'query', kind: 'query' }],
      givesContext: true,
      apply: (target, query) => mapEach(target(), query),
    },
    sort_by: {
      parameters: [{ name: 'query', kind: 'query' }],
      givesContext: true,
      apply: (target, query) => sortBy(expectArray(target()), query),
    },
  }),
);

export function orElse(target: () => Value, fallback: () => Value): Value {
  const value = recover(target, () => null);
  return isMissing(value) ? fallback() : value;
}

/** An element for which the query gives nothing stays as it is. */
function mapEach(target: Value, query: (context: Value) => Value): Value {
  const replace = (element: Value, context: Value): Value => {
    const replacement = query(context);
    return replacement === NOTHING ? element : replacement;
  };
  if (!isObject(target)) return expectArray(target).map((element) => replace(element, element));
  return new Map(sortedEntries(target).map(([key, value]) => [key, replace(value, keyValue(key, value))]));
}
