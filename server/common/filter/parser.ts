// Temporal's filter language: the WHERE, GROUP BY and ORDER BY clauses of SQL, over search attributes.
import { IndexedValueType as Type } from '../../../proto/generated/api.ts';
import { type Scalar, wordsOf } from '../attribute-values.ts';
import { quote } from '../errors.ts';
import { FIXED_LIMITS } from '../limits.ts';
import { suggestName } from '../nearest-name.ts';
import {
  type Attribute,
  allOf,
  type Condition,
  type Filter,
  type Inequality,
  negate,
  type Ordering,
  roundsUp,
} from './conditions.ts';
import { readLiteral } from './literals.ts';
import { filterError, type Token, Tokens } from './tokens.ts';

const INEQUALITIES: readonly Inequality[] = ['<', '<=', '>', '>='];

export type Clause = 'GROUP' | 'ORDER';

/** `clause` is the one that may follow the condition, if any. Throws INVALID_ARGUMENT. */
export function parseFilter(query: string, types: ReadonlyMap<string, Type>, clause?: Clause): Filter {
  return new Parser(query, types).filter(clause);
}

class Parser {
  readonly #tokens: Tokens;
  readonly #types: ReadonlyMap<string, Type>;
  #testCount = 0;

  constructor(query: string, types: ReadonlyMap<string, Type>) {
    this.#tokens = new Tokens(query);
    this.#types = types;
  }

  filter(allowed: Clause | undefined): Filter {
    const tokens = this.#tokens;
    const hasCondition = tokens.next.kind !== 'end' && !tokens.sees('GROUP') && !tokens.sees('ORDER');
    const where = hasCondition ? this.#disjunction(0) : allOf();
    const groupBy = this.#clause('GROUP', allowed, () => this.#scalarAttribute());
    const orderBy = this.#clause('ORDER', allowed, () => this.#ordering());
    if (tokens.next.kind === 'end') return { where, groupBy, orderBy };
    throw tokens.unexpected(`${groupBy.length + orderBy.length > 0 ? 'a comma' : 'AND, OR'} or the end of the query`);
  }

  #clause<Key>(clause: Clause, allowed: Clause | undefined, readKey: () => Key): Key[] {
    const start = this.#tokens.next;
    if (!this.#tokens.accept(clause)) return [];
    if (clause !== allowed) {
      const use = clause === 'GROUP' ? 'count' : 'list';
      throw filterError(start, `${clause} BY is only for a ${use} of workflows. Leave it out.`);
    }
    this.#tokens.expect('BY');
    const keys = this.#separated(',', readKey);
    if (keys.length > FIXED_LIMITS.filterKeys)
      throw filterError(start, `${clause} BY takes at most ${FIXED_LIMITS.filterKeys} attributes.`);
    return keys;
  }

  #ordering(): Ordering {
    const attribute = this.#scalarAttribute();
    return { attribute, descending: !this.#tokens.accept('ASC') && this.#tokens.accept('DESC') };
  }

  #disjunction(depth: number): Condition {
    const parts = this.#separated('OR', () => allOf(...this.#separated('AND', () => this.#operand(depth))));
    return parts.length === 1 ? allOf(...parts) : { kind: 'or', parts };
  }

  #operand(depth: number): Condition {
    const tokens = this.#tokens;
    if (depth > FIXED_LIMITS.filterDepth)
      throw filterError(tokens.next, `conditions are nested over ${FIXED_LIMITS.filterDepth} deep. Flatten them.`);
    if (tokens.accept('NOT')) return negate(this.#operand(depth + 1));
    if (!tokens.accept('(')) return this.#test();
    const inner = this.#disjunction(depth + 1);
    tokens.expect(')');
    return inner;
  }

  #test(): Condition {
    const tokens = this.#tokens;
    if (++this.#testCount > FIXED_LIMITS.filterTests) {
      throw filterError(
        tokens.next,
        `there are over ${FIXED_LIMITS.filterTests} comparisons. Use IN for a list of values.`,
      );
    }
    const attribute = this.#attribute();
    if (tokens.accept('IS')) {
      const negated = !tokens.accept('NOT');
      tokens.expect('NULL');
      return { kind: 'isSet', attribute, negated };
    }
    if (tokens.accept('=')) return oneOf(attribute, this.#equals(attribute));
    if (tokens.accept('!=') || tokens.accept('<>')) return negate(oneOf(attribute, this.#equals(attribute)));
    const inequality = INEQUALITIES.find((operator) => tokens.sees(operator));
    if (inequality !== undefined) {
      this.#takeOperator(attribute, isScalar(attribute));
      return this.#bound(attribute, inequality);
    }
    return tokens.accept('NOT') ? negate(this.#wordedTest(attribute)) : this.#wordedTest(attribute);
  }

  #wordedTest(attribute: Attribute): Condition {
    const tokens = this.#tokens;
    if (tokens.sees('IN')) {
      this.#takeOperator(attribute, attribute.type !== Type.Text);
      tokens.expect('(');
      const values = this.#separated(',', () => readLiteral(tokens.take(), attribute));
      tokens.expect(')');
      return oneOf(attribute, values);
    }
    if (tokens.sees('BETWEEN')) {
      this.#takeOperator(attribute, isScalar(attribute));
      const from = this.#bound(attribute, '>=');
      tokens.expect('AND');
      return allOf(from, this.#bound(attribute, '<='));
    }
    if (tokens.sees('STARTS_WITH')) {
      this.#takeOperator(attribute, attribute.type === Type.Keyword && attribute.name !== 'ExecutionStatus');
      return { kind: 'startsWith', attribute, prefix: String(readLiteral(tokens.take(), attribute)), negated: false };
    }
    throw tokens.unexpected('=, !=, <, <=, >, >=, IN, BETWEEN, STARTS_WITH or IS');
  }

  #takeOperator({ name, type }: Attribute, applies: boolean): void {
    const operator = this.#tokens.take();
    if (applies) return;
    throw filterError(operator, `${operator.text} does not apply to ${quote(name)}, of type ${Type[type]}. Use =.`);
  }

  /** A Text equals any string with which it shares a word. */
  #equals(attribute: Attribute): Scalar[] {
    const token = this.#tokens.take();
    const value = readLiteral(token, attribute);
    if (attribute.type !== Type.Text) return [value];
    const words = wordsOf(token.text);
    if (words.length === 0) throw filterError(token, `${quote(token.text)} has no word to look for.`);
    return words;
  }

  #bound(attribute: Attribute, operator: Inequality): Condition {
    const value = readLiteral(this.#tokens.take(), attribute);
    if (!isFractionForInt(attribute, value)) return { kind: 'compare', attribute, operator, value };
    const round = roundsUp(operator) ? Math.ceil : Math.floor;
    return { kind: 'compare', attribute, operator, value: BigInt(round(Number(value))) };
  }

  #scalarAttribute(): Attribute {
    const token = this.#tokens.next;
    const attribute = this.#attribute();
    if (isScalar(attribute)) return attribute;
    const problem = `${quote(attribute.name)} is a ${Type[attribute.type]}, which has no one value to order or group by.`;
    throw filterError(token, problem);
  }

  #attribute(): Attribute {
    const { kind } = this.#tokens.next;
    if (kind !== 'word' && kind !== 'name') throw this.#tokens.unexpected('the name of a search attribute');
    return resolve(this.#tokens.take(), this.#types);
  }

  #separated<Item>(separator: string, readItem: () => Item): Item[] {
    const items = [readItem()];
    while (this.#tokens.accept(separator)) items.push(readItem());
    return items;
  }
}

/** The prefix "Temporal" may be added to a built-in name, or left off it. */
function resolve(token: Token, types: ReadonlyMap<string, Type>): Attribute {
  for (const name of [token.text, token.text.replace(/^Temporal/, ''), `Temporal${token.text}`]) {
    const type = types.get(name);
    if (type !== undefined) return { name, type };
  }
  const remedy = suggestName(token.text, types.keys()) ?? 'Add it to the namespace first.';
  throw filterError(token, `${quote(token.text)} is not a valid search attribute. ${remedy}`);
}

function oneOf(attribute: Attribute, values: readonly Scalar[]): Condition {
  const possible = values.filter((value) => !isFractionForInt(attribute, value));
  return { kind: 'oneOf', attribute, values: possible, negated: false };
}

function isFractionForInt({ type }: Attribute, value: Scalar): boolean {
  return type === Type.Int && typeof value === 'number';
}

function isScalar({ type }: Attribute): boolean {
  return type !== Type.Text && type !== Type.KeywordList;
}
