import { RE2JS } from 're2js';
import { UnsupportedError } from '../errors.ts';
import type { Methods, Parameter } from '../signature.ts';
import { expectText } from '../text.ts';
import type { Value } from '../values.ts';
import { like } from './strings.ts';

const PATTERN: Parameter = { name: 'pattern', kind: 'string', check: compile };

export const PATTERN_METHODS: Methods = {
  re_find_all: { parameters: [PATTERN], apply: findAll },
  re_find_object: { parameters: [PATTERN], apply: findObject },
};

/** No fallback hides a bad pattern, because Go accepts a few that RE2JS does not, such as a repeated group name. */
function compile(pattern: string): RE2JS {
  try {
    for (const [, name] of pattern.matchAll(/\\(?:[pP]\{\^?(\w+)\}|.)/gs)) {
      if (name !== undefined && !isCategoryOrScript(name)) throw new Error(`${name} is not a category or a script`);
    }
    return RE2JS.compile(pattern);
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new UnsupportedError(`${JSON.stringify(pattern)} is not in RE2 syntax: ${cause}.`);
  }
}

/** RE2JS also knows properties such as Emoji, which Go does not. */
function isCategoryOrScript(name: string): boolean {
  return ['gc', 'sc'].some((property) => {
    try {
      return Boolean(new RegExp(`\\p{${property}=${name}}`, 'u'));
    } catch {
      return false;
    }
  });
}

function findAll(target: Value, pattern: string): string[] {
  const matcher = compile(pattern).matcher(expectText(target));
  const matches: string[] = [];
  let previousEnd = -1;
  while (matcher.find()) {
    // Go skips an empty match that touches the previous one.
    if (matcher.end() !== previousEnd) matches.push(matcher.group() ?? '');
    previousEnd = matcher.end();
  }
  return matches;
}

/** A group is keyed by its name or else its number. Without a match the object is empty. */
function findObject(target: Value, pattern: string): Value {
  const compiled = compile(pattern);
  const matcher = compiled.matcher(expectText(target));
  const groups = new Map<string, Value>();
  if (!matcher.find()) return groups;
  const names = new Map(Object.entries(compiled.namedGroups()).map(([name, index]) => [index, name]));
  for (let index = 0; index <= matcher.groupCount(); index++) {
    groups.set(names.get(index) ?? String(index), like(target, matcher.group(index) ?? ''));
  }
  return groups;
}
