// A filter, parsed and checked against the attributes' types.
import type { IndexedValueType } from '../../../proto/generated/api.ts';
import type { Scalar } from '../attribute-values.ts';

export interface Attribute {
  readonly name: string;
  readonly type: IndexedValueType;
}

export type Inequality = '<' | '<=' | '>' | '>=';

/** As in SQL, an attribute that is not set passes no test but IS NULL, negated or not. */
export type Test = { readonly attribute: Attribute } & (
  | { readonly kind: 'oneOf'; readonly values: readonly Scalar[]; readonly negated: boolean }
  | { readonly kind: 'startsWith'; readonly prefix: string; readonly negated: boolean }
  | { readonly kind: 'compare'; readonly operator: Inequality; readonly value: Scalar }
  | { readonly kind: 'isSet'; readonly negated: boolean }
);

/** There is no NOT: it is pushed down into the tests, so that nothing above them needs a third truth value. */
export type Condition =
  | Test
  | { readonly kind: 'and'; readonly parts: readonly Condition[] }
  | { readonly kind: 'or'; readonly parts: readonly Condition[] };

export interface Ordering {
  readonly attribute: Attribute;
  readonly descending: boolean;
}

export interface Filter {
  readonly where: Condition;
  readonly groupBy: readonly Attribute[];
  readonly orderBy: readonly Ordering[];
}

const OPPOSITE = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;

export function allOf(...parts: readonly Condition[]): Condition {
  return { kind: 'and', parts };
}

export function negate(condition: Condition): Condition {
  switch (condition.kind) {
    case 'and':
      return { kind: 'or', parts: condition.parts.map(negate) };
    case 'or':
      return { kind: 'and', parts: condition.parts.map(negate) };
    case 'compare':
      return { ...condition, operator: OPPOSITE[condition.operator] };
    default:
      return { ...condition, negated: !condition.negated };
  }
}

/** The conditions that must all hold. */
export function conjuncts(condition: Condition): Condition[] {
  return condition.kind === 'and' ? condition.parts.flatMap(conjuncts) : [condition];
}

/** Whether a bound between two whole numbers keeps its meaning when it is rounded up, rather than down. */
export function roundsUp(operator: Inequality): boolean {
  return operator === '<' || operator === '>=';
}
