import { ValueError } from './errors.ts';

export const SearchAttributeType = {
  TEXT: 'TEXT',
  KEYWORD: 'KEYWORD',
  INT: 'INT',
  DOUBLE: 'DOUBLE',
  BOOL: 'BOOL',
  DATETIME: 'DATETIME',
  KEYWORD_LIST: 'KEYWORD_LIST',
} as const;
export type SearchAttributeType = (typeof SearchAttributeType)[keyof typeof SearchAttributeType];

interface ValueOfType {
  TEXT: string;
  KEYWORD: string;
  INT: number;
  DOUBLE: number;
  BOOL: boolean;
  DATETIME: Date;
  KEYWORD_LIST: string[];
}

export interface SearchAttributeKey<Type extends SearchAttributeType> {
  name: string;
  type: Type;
}

export type SearchAttributePair = {
  [Type in SearchAttributeType]: { key: SearchAttributeKey<Type>; value: ValueOfType[Type] };
}[SearchAttributeType];

/** A null value removes the attribute. */
export type SearchAttributeUpdatePair = {
  [Type in SearchAttributeType]: { key: SearchAttributeKey<Type>; value: ValueOfType[Type] | null };
}[SearchAttributeType];

/** Names an attribute that the namespace has, with its type. */
export function defineSearchAttributeKey<Type extends SearchAttributeType>(
  name: string,
  type: Type,
): SearchAttributeKey<Type> {
  return { name, type };
}

/** Holds for the dates of any realm. */
function isValidDate(value: unknown): value is Date {
  return Object.prototype.toString.call(value) === '[object Date]' && !Number.isNaN((value as Date).getTime());
}

export function fitsType<Type extends SearchAttributeType>(type: Type, value: unknown): value is ValueOfType[Type] {
  switch (type) {
    case 'TEXT':
    case 'KEYWORD':
      return typeof value === 'string';
    case 'INT':
      return Number.isInteger(value);
    case 'DOUBLE':
      return Number.isFinite(value);
    case 'BOOL':
      return typeof value === 'boolean';
    case 'DATETIME':
      return isValidDate(value);
    case 'KEYWORD_LIST':
      return Array.isArray(value) && value.every((element) => typeof element === 'string');
    default:
      return false;
  }
}

/** A set of search attributes that never changes. */
export class TypedSearchAttributes {
  // Not a #field, which assertions of deep equality could not see.
  private readonly pairs = new Map<string, SearchAttributePair>();

  constructor(pairs: readonly SearchAttributePair[] = []) {
    for (const pair of pairs) {
      if (this.pairs.has(pair.key.name)) {
        throw new ValueError(`Duplicate search attribute key: ${pair.key.name}. Give each attribute once.`);
      }
      this.pairs.set(pair.key.name, copyOf(pair));
    }
  }

  /** Undefined if the attribute is not set, or its value does not fit the key's type. */
  get<Type extends SearchAttributeType>(key: SearchAttributeKey<Type>): ValueOfType[Type] | undefined {
    const value = this.pairs.get(key.name)?.value;
    return fitsType(key.type, value) ? value : undefined;
  }

  getAll(): SearchAttributePair[] {
    return [...this.pairs.values()].map(copyOf);
  }

  copy(): TypedSearchAttributes {
    return new TypedSearchAttributes(this.getAll());
  }

  /** A copy with the updates applied in order. */
  updateCopy(updates: readonly SearchAttributeUpdatePair[]): TypedSearchAttributes {
    const pairs = new Map(this.pairs);
    for (const update of updates) {
      const { name, type } = update.key;
      if (update.value !== null) pairs.set(name, update as SearchAttributePair);
      else if (pairs.get(name)?.key.type === type) pairs.delete(name);
    }
    return new TypedSearchAttributes([...pairs.values()]);
  }

  toJSON(): SearchAttributePair[] {
    return this.getAll();
  }
}

function copyOf({ key, value }: SearchAttributePair): SearchAttributePair {
  let copy = value;
  if (Array.isArray(value)) copy = [...value];
  else if (isValidDate(value)) copy = new Date(value.getTime());
  return { key: { name: key.name, type: key.type }, value: copy } as SearchAttributePair;
}
