// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Bloblang templates
import { createContext, runInContext } from 'node:vm';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { evaluateSearchAttributes, evaluateTypedSearchAttributes } from '../../sdk/codegen/expressions/attributes.ts';
import { ExpressionError, evaluateTemplate } from '../../sdk/codegen/expressions/evaluate.ts';
import {
  checkTypedMapping,
  ExpressionSyntaxError,
  parseMapping,
  parseTemplate,
} from '../../sdk/codegen/expressions/parse.ts';
import { mappingPaths, templatePaths } from '../../sdk/codegen/expressions/paths.ts';
import { toWireSearchAttributes } from '../../sdk/common/search-attributes.ts';
import { FAILURES, QUERIES, TEMPLATES } from './expressions-vectors.ts';

const UUID = '3b241101-e2bb-4255-8caf-4136c566a962';
const surroundings = { now: () => Date.UTC(2030, 0, 2, 3, 4, 5, 60), random: () => 0.5, uuid: () => UUID };

// Trees reach the evaluator as literals in generated files.
const printed = (tree) => JSON.parse(JSON.stringify(tree));
const id = (source, input = {}) => evaluateTemplate(printed(parseTemplate(source)), input, surroundings);
const query = (source, x) => id(`\${! (${source}).string() }`, { x });
const untyped = (source, input = {}) => evaluateSearchAttributes(printed(parseMapping(source)), input, surroundings);
const typed = (source, input = {}) => evaluateTypedSearchAttributes(printed(parseMapping(source)), input, surroundings);

describe('results shared with Go', () => {
  test.each(TEMPLATES)('template %s on %j', (source, input, expected) => expect(id(source, input)).toBe(expected));
  test.each(QUERIES)('query %s on %j', (source, x, expected) => expect(query(source, x)).toBe(expected));
  test.each(FAILURES)('%s fails on %j, and can be caught', (source, x, message) => {
    expect(() => query(source, x)).toThrow(message);
    expect(query(`(${source}).catch("caught")`, x)).toBe('caught');
  });

  test('a hole must give a string', () => {
    expect(() => id('${! n }', { n: 7 })).toThrow('The result is a number, not a string. Convert it with string().');
    expect(() => id('${! if n == 1 { "a" } }')).toThrow('The result is nothing');
  });

  test('one error reports every hole that fails', () => {
    expect(() => id('${!a}/${!b.or(throw("b needed"))}')).toThrow(
      new ExpressionError(
        '${! a }: The result is null, not a string. Set the field, or give a fallback with or().\n' +
          '${! b.or(...) }: b needed',
      ),
    );
  });
});

test.each([
  ['x.slice(0, 1)', 'é'],
  ['x.decode("base64").string()', '/w=='],
  ['x.slug()', 'ʰ'],
  ['x.capitalize()', 'a˂a'],
  ['x.number()', 'NaN'],
  ['x.get("*")', [1]],
  ['x.sort_by(e -> 1)', [...'abcdefghijklm']],
  ['x.ts_format("MST", "Europe/Paris")', 0],
  ['x.ts_tz("Europe/Paris")', -1],
  ['x.ts_parse("MST")', 'CET'],
  ['0.ts_tz(x)', 'Local'],
  ['x.not_empty().catch(e -> e)', ''],
])('no fallback hides that %s on %j could differ from Go', (source, x) => {
  expect(() => query(`${source}.catch("a").or("b") | "c"`, x)).toThrow("cannot reproduce Go's result");
});

test('the clock and randomness come from the surroundings', () => {
  expect(id('${! g.or("hello").capitalize() }/${! uuid_v4() }')).toBe(`Hello/${UUID}`);
  expect(id('${! now() }')).toBe('2030-01-02T03:04:05.06Z');
  expect(id('${! nanoid() }')).toBe('U'.repeat(21));
  expect(id('${! ksuid() }')).toBe('4CF9TjGqAIqLTkhuJQz0lFksvhY');
});

test('a tree from a newer generator asks for an upgrade', () => {
  for (const of of [{ method: 'shout', of: 'a' }, { function: 'dice' }, { loop: 1 }]) {
    expect(() => evaluateTemplate([{ method: 'or', of, args: ['b'] }], {}, surroundings)).toThrow(
      /does not know .*(shout|dice|loop).* Upgrade/,
    );
  }
});

test('the evaluator runs in a bare context, without the parser', () => {
  const { outputFiles, metafile } = buildSync({
    entryPoints: ['sdk/codegen/expressions/evaluate.ts'],
    bundle: true,
    platform: 'browser',
    globalName: 'expressions',
    metafile: true,
    write: false,
  });
  expect(Object.keys(metafile.inputs).filter((path) => path.includes('/syntax/'))).toEqual([]);
  const context = createContext({ TextEncoder, TextDecoder, atob, btoa });
  runInContext(outputFiles[0].text, context);
  const template = parseTemplate('${! x.slice(0, 5).slug() }/${! x.re_find_all("[0-9]").join().encode("hex") }');
  const call = `expressions.evaluateTemplate(${JSON.stringify(template)}, { x: 'Café 1' }, {})`;
  expect(runInContext(call, context)).toBe('cafe/31');
});

describe('search attributes', () => {
  test('untyped ones are the values that Go sends', () => {
    const source = 'Count = n.int64() \nAt = t.ts_parse("2006-01-02T15:04:05Z") # UTC\n\nroot.Tags = l\nUnset = y\n';
    expect(untyped(source, { n: '7', t: '2030-01-02T03:04:05Z', l: ['a', 'b'] })).toStrictEqual({
      Count: [7],
      At: ['2030-01-02T03:04:05Z'],
      Tags: ['a', 'b'],
    });
    expect(untyped('root = {\n  "A": 1,\n}\nB = true\nC = if false { 1 }')).toStrictEqual({ A: [1], B: [true] });
    expect(Object.entries(untyped('__proto__ = "a"'))).toEqual([['__proto__', ['a']]]);
  });

  test('on the wire a single value is not a list, and a list of one still is', () => {
    const attributes = untyped('Name = "a" \nCount = 0 \nOpen = false \nTags = ["a"] \nGrown = "a"');
    // As an interceptor might.
    attributes.Grown.push('b');
    const payloads = Object.entries(toWireSearchAttributes(attributes, undefined));
    expect(Object.fromEntries(payloads.map(([name, { data }]) => [name, new TextDecoder().decode(data)]))).toEqual({
      Name: '"a"',
      Count: '0',
      Open: 'false',
      Tags: '["a"]',
      Grown: '["a","b"]',
    });
  });

  test('a mapping that assigns nothing gives its input, as in Go', () => {
    expect(untyped('A = if false { 1 }', { b: 'c' })).toEqual({ b: ['c'] });
  });

  test.each([
    ['root = "a"', 'root: Expected an object'],
    ['A.b = 1', 'A: Expected a string, a number'],
    ['A = [1, "a"]', 'same type'],
    ['A = 9007199254740993', 'holds exactly'],
  ])('untyped %s fails', (source, message) => expect(() => untyped(source)).toThrow(message));

  test.each([
    ['bool.A = "false"', 'BOOL', false],
    ['int64.A = 123.0', 'INT', 123],
    ['int64.A = "010"', 'INT', 10],
    ['float64.A = "1.5"', 'DOUBLE', 1.5],
    ['keyword.A = "a"', 'KEYWORD', 'a'],
    ['string.A = "a"', 'TEXT', 'a'],
    ['keyword_list.A = ["a"]', 'KEYWORD_LIST', ['a']],
    ['list = {"A": []}', 'KEYWORD_LIST', []],
    ['time.A = "2030-01-02T03:04:05.5+01:00"', 'DATETIME', new Date('2030-01-02T02:04:05.500Z')],
    ['time.A = "2030".ts_parse("2006")', 'DATETIME', new Date('2030-01-01T00:00:00Z')],
  ])('typed %s', (source, type, value) => expect(typed(source)).toEqual([{ key: { name: 'A', type }, value }]));

  test.each([
    ['keyword.K = true', 'keyword.K: Expected a string, but got a boolean'],
    ['keyword_list.L = [123]', 'keyword_list.L: Expected a string'],
    ['time.T = "x"', 'time.T: "x" is not a time'],
    ['bool.B = y', 'but got null'],
    ['int64.I = 1.5', 'not an integer'],
    ['text.T = "a"', '"text" is not a type'],
    ['keyword.A = "a"\nstring.A = "a"', 'two types'],
  ])('typed %s fails', (source, message) => expect(() => typed(source)).toThrow(message));

  test('mistakes in a typed mapping show without an input', () => {
    const check = (source) => checkTypedMapping(parseMapping(source));
    expect(check('keyword.A = a\nkeyword = labels\nroot = {"bool": {"B": b}}')).toEqual([]);
    expect(check('Name = a\nkeyword = "a"\nbool.a.b = true\nroot = {"text": {}}')).toEqual([
      expect.stringContaining('"Name" is not a type of search attribute. Use one of: bool, float64'),
      'keyword is assigned without the name of an attribute. Write keyword.Name = query.',
      expect.stringContaining('too many parts'),
      expect.stringContaining('"text" is not a type'),
    ]);
  });
});

describe('parsing', () => {
  test('trees are plain and compact', () => {
    expect(parseTemplate('order/${! this.a.b.or("c") }')).toStrictEqual([
      'order/',
      { method: 'or', of: { path: ['a', 'b'] }, args: ['c'] },
    ]);
    expect(parseMapping('root.A = 1.0')).toStrictEqual([{ set: ['A'], to: { float: 1 } }]);
  });

  test('only the paths read from the input are listed', () => {
    const template = parseTemplate(
      '${! a.b.or(c) }${! l.map_each(e -> e.x + d).map_each(y).join().z }${! match m { _ => n } }' +
        '${! match { p => a.b } }${! q.catch(r) }',
    );
    expect(templatePaths(template)).toEqual([['a', 'b'], ['c'], ['l'], ['d'], ['m'], ['p'], ['q']]);
    expect(mappingPaths(parseMapping('A = l.0.x\nB = this'))).toEqual([['l', '0', 'x']]);
  });

  test.each([
    ['', 'empty'],
    ['a${! b', 'column 2: This hole is not closed'],
    ['\\a${! "\\}" b }', 'column 12: Found "b"'],
    ['${! a.hash("md5") }', 'column 7: The method hash() is not supported. Use one of: bool, capitalize,'],
    ['${! a.constructor() }', 'The method constructor() is not supported'],
    ['${! env("A") }', 'The function env() is not supported. Use one of: ksuid, nanoid, now, throw, uuid_v4.'],
    ['${! a.slice() }', 'Write slice(low, [high]).'],
    ['${! a.slice(high: 1) }', 'Wrong arguments'],
    ['${! a.split(1) }', 'Expected a string'],
    ['${! a.re_find_all("(?=a)") }', 'not in RE2 syntax'],
    ['${! a.re_find_all("""\\\\p{Emoji}""") }', 'Emoji is not a category or a script'],
    ['${! a.re_find_all("\\\\d") }', '\\d is not an escape'],
    ['${! a.encode("z85") }', 'Use "base64" or "hex"'],
    ['${! a.ts_tz("PST") }', 'the time zone "PST"'],
    ['${! a.or(x -> x) }', 'takes no lambda'],
    ['${! a.map_each(x -> x.map_each(x -> x)) }', 'The name x is taken'],
    ['${! root.a }', 'not supported'],
  ])('%s is refused', (source, message) => expect(() => parseTemplate(source)).toThrow(message));

  test('a mapping holds only assignments, one to a line', () => {
    expect(() => parseMapping('A = 1\nlet b = 2')).toThrow('Line 2, column 1: The statement let is not supported');
    expect(() => parseMapping('A = 1 B = 2')).toThrow('Write an operator or a line break here');
  });

  test.each([
    ['('.repeat(9000)],
    [`a${'.trim()'.repeat(9000)}`],
    [`1${' + 1'.repeat(9000)}`],
    [`if a { 1 }${' else if a { 1 }'.repeat(1000)}`],
  ])('depth is bounded (%#)', (source) => expect(() => parseMapping(`A = ${source}`)).toThrow('64 levels deep'));

  test('any text either parses or throws ExpressionSyntaxError', () => {
    const tokens = [...'(){}[]"\\.,:#!-+|=_ \na1', '${!', ' -> ', ' => ', 'if ', 'match ', '.or(', '.re_find_all("'];
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...tokens) }));
    const attempt = (parse, source) => {
      try {
        parse(source);
      } catch (error) {
        expect(error).toBeInstanceOf(ExpressionSyntaxError);
      }
    };
    const property = fc.property(text, (source) => {
      for (const template of [source, `\${! ${source} }`]) attempt(parseTemplate, template);
      for (const mapping of [source, `A = ${source}`]) attempt(parseMapping, mapping);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
