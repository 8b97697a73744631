// These trees are printed into generated files, which outlive a release: add to the shapes, never change one.

/** The parts of an id, in order. Literal text is a query like any other. */
export type Template = readonly Query[];

export type Mapping = readonly Assignment[];

export interface Assignment {
  /** Empty for the whole result. */
  readonly set: readonly string[];
  readonly to: Query;
}

export type Query =
  | null
  | boolean
  | string
  /** A whole number is a 64-bit integer, any other a float. The two print differently. */
  | number
  | { readonly float: number }
  /** An integer too large for a JSON number. */
  | { readonly int: string }
  | { readonly array: readonly Query[] }
  | { readonly object: readonly (readonly [key: Query, value: Query])[] }
  /** Starts at the value of `of`, or else at `this`. */
  | { readonly path: readonly string[]; readonly of?: Query }
  | { readonly parameter: string }
  | FunctionCall
  | MethodCall
  | Operation
  | { readonly not: Query }
  | { readonly if: Query; readonly use: Query; readonly else?: Query }
  | { readonly match: Query; readonly cases: readonly MatchCase[] };

export interface FunctionCall {
  readonly function: string;
  readonly args?: readonly Query[];
}

export interface MethodCall {
  readonly method: string;
  readonly of: Query;
  /** The name before the arrow, where the argument is a lambda. */
  readonly lambda?: string;
  readonly args?: readonly Query[];
}

export type Operator = '|' | '*' | '/' | '%' | '+' | '-' | '==' | '!=' | '<' | '<=' | '>' | '>=' | '&&' | '||';

export interface Operation {
  readonly operator: Operator;
  readonly left: Query;
  readonly right: Query;
}

/** With neither `equals` nor `if`, the case always applies. */
export interface MatchCase {
  readonly equals?: Query;
  readonly if?: Query;
  readonly use: Query;
}

/** The queries directly inside one. */
export function childrenOf(query: Query): readonly Query[] {
  if (query === null || typeof query !== 'object') return [];
  if ('array' in query) return query.array;
  if ('object' in query) return query.object.flat();
  if ('path' in query) return query.of === undefined ? [] : [query.of];
  if ('function' in query) return query.args ?? [];
  if ('method' in query) return [query.of, ...(query.args ?? [])];
  if ('operator' in query) return [query.left, query.right];
  if ('not' in query) return [query.not];
  if ('if' in query) return [query.if, query.use, query.else ?? null];
  if ('match' in query) return [query.match, ...query.cases.flatMap((one) => [one.equals ?? one.if ?? null, one.use])];
  return [];
}
