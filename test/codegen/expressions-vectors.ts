// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Bloblang templates
// Every result and failure here is also what protoc-gen-go-temporal gives.
const raw = String.raw;

/** A template, its input and the id. */
export const TEMPLATES = [
  ['t/${!id}/${! id.uppercase() }', { id: 'foo' }, 't/foo/FOO'],
  ['${!n.string()}-${!ok.string()}', { n: 30, ok: true }, '30-true'],
  ['${!n.or("unknown")}', {}, 'unknown'],
  ['${!b}', { b: 'Zm9v' }, 'Zm9v'],
  ['${!b.decode("base64").string()}', { b: 'Zm9v' }, 'foo'],
  ['${!o.foo}/${!l.0.inner.0.bar}', { o: { foo: 'x' }, l: [{ inner: [{ bar: 'y' }] }] }, 'x/y'],
  ['${! if id.contains("z") { id.uppercase() } else { id } }', { id: 'zeb' }, 'ZEB'],
  ['a\\${!b/${! match id { "x" => "X", _ => "Z" } }', { id: 'zeb' }, 'a${!b/Z'],
  ['${! id.re_find_object(".*\\{(?P<g>[^\\}]+)\\}.*").g }', { id: 'p{q}r' }, 'q'],
  [
    '${! id.re_find_object("(?P<b>[a-z]{2}):(?P<a>.+)").without("0").key_values()' +
      '.sort_by(p -> p.key).map_each(p -> p.value).join("/") }',
    { id: 'xx:yy' },
    'yy/xx',
  ],
  ['${! ["b", "a"].map_each(k -> id.re_find_object("(?P<a>.):(?P<b>.)").get(k)).join("/") }', { id: '1:2' }, '2/1'],
  ['${! v.not_empty().catch("default").slug() }', {}, 'default'],
  ['${! v.not_empty().catch("default").slug() }', { v: "Tom & Jerry's Café" }, 'tom-and-jerrys-cafe'],
  ['${! p.string() }', {}, 'null'],
  ['${! p.string() }', { p: 5.7 }, '5.7'],
  ['${! p.string() }', { p: 1234567 }, '1.234567e+06'],
  ['${! n }', { n: '7' }, '7'],
  ['a\\b a\\\\b a\\\\\\b }', {}, 'ab a\\b a\\\\b }'],
  ['${! "\\\\u00e9\\\\x41" + """\\\\d""" # a comment\n }', {}, 'éA\\d'],
  ['${! match { n > 1 => "many"\n _ => "few" } }', { n: 2 }, 'many'],
  ['${! constructor.or("a") }${! __proto__ }', JSON.parse('{"__proto__":"b"}'), 'ab'],
];

const TIME = '2030-01-02T03:04:05.120+05:30';

/** A query, the input's field `x`, and the result of `string()` on it. */
export const QUERIES = [
  ['x', 999999, '999999'],
  ['x', 0.00001, '1e-05'],
  ['[x]', 1234567, '[1234567]'],
  ['x.int64()', 1234567, '1234567'],
  ['1000000.string() + " " + 1000000.0.string()', null, '1000000 1e+06'],
  ['x.int64()', '010', '8'],
  ['x.int64()', '0x_ff', '255'],
  ['x.int64() + 1', '9223372036854775807', '-9223372036854775808'],
  ['[7 / 2, x % 2, 1 + 2 * 3, -x, 1 + y | 2]', 7.9, '[3.5,1,7,-7.9,3]'],
  ['true || false && false', null, 'false'],
  ['[true == 1, 1 == true, x == "1", !(x < 1), "😀" > "ｚ"]', 1, '[true,false,false,true,true]'],
  ['[x.number(), x.bool(), y.number(5), y.bool(true)]', '1', '[1,true,5,true]'],
  ['x', { b: '<&>', a: [null] }, raw`{"a":[null],"b":"\u003c\u0026\u003e"}`],
  ['[[], x]', [], '[null,[]]'],
  ['[y.or("a"), y.catch("a"), throw("t").or("b"), x.or(throw("t"))]', '', '["a",null,"b",""]'],
  ['[y.not_empty().catch(x), y.not_empty().catch(_ -> x)]', 'a', '[null,"a"]'],
  ['[1, if x { 2 }, {"k": if x { 3 }}]', false, '[1,{}]'],
  ['if x { "a" } else if x == 1 { "b" } else { "c" }', 1, 'b'],
  ['x.map_each(e -> if e > 1 { 0 })', [1, 2], '[1,0]'],
  ['x.map_each(this.key + this.value)', { a: 'b' }, '{"a":"ab"}'],
  ['match x { 1 + 1 => this + 1, _ => 0 }', 2, '3'],
  ['x.capitalize()', "o'neil mcDONALD a.b a..b a_b a-b 1st", "O'neil Mcdonald A.b A..B A_b A-B 1St"],
  ['x.capitalize()', 'ΟΔΟΣ ßa ǆa', 'Οδος Ssa ǅa'],
  ['x.uppercase()', 'straße ᾳ', 'STRAßE ᾼ'],
  ['x.lowercase()', 'ΟΔΟΣ İ', 'οδοσ i'],
  ['x.slug()', '_Объект — 5€™ a@b 😀_', 'ob-ekt-5eu-aatb'],
  ['x.slug()', 'すし 一北京 Ελλάδα 서울 Ã©', 'sushi-bei-jing-ellada-seoul-a-c'],
  ['x.trim().length()', '\u0085é\ufeff ', '5'],
  ['[x.trim("ab"), x.replace_all("", "$&"), x.split("")]', 'a😀', raw`["😀","$\u0026a$\u0026😀$\u0026",["a","😀"]]`],
  ['[x.slice(0, 3), x.slice(-1), x.has_prefix("é"), x.has_suffix("é")]', 'éab', '["éa","b",true,false]'],
  ['[x.index(-1), x.sort(), x.contains(1), x.slice(1)]', [3, 1, 2], '[2,[1,2,3],true,[1,2]]'],
  ['[x.keys(), x.values().sort()]', { b: 1, a: 2 }, '[["a","b"],[1,2]]'],
  ['[x.exists("a.b"), x.exists("c"), x.without("a.b")]', { a: { b: null } }, '[true,false,{"a":{}}]'],
  ['[x."a.b", x.get("a~1b"), x.get("a.b")]', { 'a.b': 1 }, '[1,1,null]'],
  ['[x.encode("base64"), x.encode("hex").decode("hex").string()]', 'é', '["w6k=","é"]'],
  ['x.decode("base64").encode("hex")', '/w==', 'ff'],
  ['x.re_find_all("a*")', 'baaab', '["","aaa",""]'],
  ['[x.re_find_object("z"), x.re_find_object("(a)|(?P<n>b)")]', 'b', '[{},{"0":"b","1":"","n":"b"}]'],
  ['x.ts_format()', TIME, '2030-01-02T03:04:05.12+05:30'],
  ['x.ts_format("Mon Jan _2 06 3:04PM .000 002 MST")', TIME, 'Wed Jan  2 30 3:04AM .120 002 +0530'],
  ['x.ts_format(tz: "America/New_York", format: "2006-01-02 15:04 Z0700")', TIME, '2030-01-01 16:34 -0500'],
  ['x.ts_tz("UTC")', 1.5, '1970-01-01T00:00:01.5Z'],
  ['x.ts_parse("2006-01-02T15:04:05Z")', '2030-01-02T03:04:05.000000001Z', '2030-01-02T03:04:05.000000001Z'],
  ['x.ts_parse("2 Jan 06 3pm -07")', '29  feb 68 12am -03', '2068-02-29T00:00:00-03:00'],
];

/** A query that fails, the input's field `x`, and a part of our message. */
export const FAILURES = [
  ['x.int64()', 1.5, '1.5 is not a 64-bit integer'],
  ['x.int64()', '08', '"08" is not an integer'],
  ['x.int64()', '9223372036854775808', 'does not fit'],
  ['"a" + x', 1, 'Expected a string, but got a number'],
  ['1 / x', 0, 'divide by zero'],
  ['x.join()', [1], 'Expected a string'],
  ['x.index(1)', [1], 'no index 1'],
  ['x.slice(4)', 'abc', 'Cannot slice'],
  ['x.sort()', [1, 'a'], 'Expected a'],
  ['x.decode("base64")', 'Zg', 'not padded base64'],
  ['x.ts_parse("2006-01-02")', '2030-02-29', 'not a time in the layout'],
];
