// Applies a filter in memory, with the meaning that it has in a list of workflows.
import type { IndexedValueType } from '../../../proto/generated/api.ts';
import { sortableBytes, termsOf, valuesOf } from '../attribute-values.ts';
import type { Condition, Inequality, Test } from './conditions.ts';
import { parseFilter } from './parser.ts';

type Matcher = (values: ReadonlyMap<string, unknown>) => boolean;

const ACCEPTED_ORDERS: Readonly<Record<Inequality, readonly number[]>> = {
  '<': [-1],
  '<=': [-1, 0],
  '>': [1],
  '>=': [0, 1],
};

/** The matcher takes values as parsed from JSON. One that does not fit its attribute's type counts as not set. */
export function compileMatcher(query: string, types: ReadonlyMap<string, IndexedValueType>): Matcher {
  return matcherOf(parseFilter(query, types).where);
}

function matcherOf(condition: Condition): Matcher {
  if (condition.kind === 'and' || condition.kind === 'or') {
    const parts = condition.parts.map(matcherOf);
    if (condition.kind === 'and') return (values) => parts.every((matches) => matches(values));
    return (values) => parts.some((matches) => matches(values));
  }
  const { name, type } = condition.attribute;
  const accepts = passes(condition);
  return (values) => accepts(termsOf(valuesOf(values.get(name), type) ?? [], type));
}

/** Judges an attribute by its terms, of which it has none if it is not set. */
export function passes(test: Test): (terms: readonly Buffer[]) => boolean {
  const isWanted = termTest(test);
  const negated = test.kind !== 'compare' && test.negated;
  return (terms) => (terms.length === 0 ? test.kind === 'isSet' && negated : terms.some(isWanted) !== negated);
}

function termTest(test: Test): (term: Buffer) => boolean {
  switch (test.kind) {
    case 'isSet':
      return () => true;
    case 'oneOf': {
      const wanted = new Set(test.values.map((value) => sortableBytes(value).toString('hex')));
      return (term) => wanted.has(term.toString('hex'));
    }
    case 'startsWith': {
      const prefix = Buffer.from(test.prefix);
      return (term) => term.subarray(0, prefix.length).equals(prefix);
    }
    case 'compare': {
      const bound = sortableBytes(test.value);
      return (term) => ACCEPTED_ORDERS[test.operator].includes(term.compare(bound));
    }
  }
}
