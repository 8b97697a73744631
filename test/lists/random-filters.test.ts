// Compares Postgres with a plain evaluation in SQL's three-valued logic, which shares no code with the server.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { type WorkflowExecutionInfo, WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { timestampToMs } from '../../proto/time.ts';
import { compileMatcher } from '../../server/common/filter/match.ts';
import { finish } from '../support/server.ts';
import { ATTRIBUTES, idsOf, literal, type Namespace, shareServer, type Values } from './fixture.ts';

const seed = 20_301;
const RUN_COUNT = 24;
const KEYWORDS = ['', 'a', 'ab', 'a%', 'B', "it's", 'é', 'a\0'];
const WORDS = ['red', 'green', 'blue'];
const TIMES = [-1000, 0, 1, 1_900_000_000_000];
const TIME_NAMES = ['Due', 'StartTime', 'ExecutionTime', 'CloseTime'];

type Scalar = string | number | boolean;
/** Times are milliseconds, and a Text is a list of words. */
type Row = Record<string, Scalar | Scalar[] | undefined>;
interface Filter {
  readonly text: string;
  /** Null is SQL's "unknown". */
  holds(row: Row): boolean | null;
}

/** Few values, so that ties and equality are common. */
const SCALARS: Record<string, Scalar[]> = {
  Customer: KEYWORDS,
  Items: [-300, -1, 0, 1, 2, 256],
  Total: [-1e300, -1.5, 0, 0.25, 2, 1e21],
  Paid: [false, true],
  Due: TIMES,
};

const createNamespace = shareServer();
const rows: Row[] = [];
let shop: Namespace;

beforeAll(async () => {
  shop = await createNamespace();
  const scalars = Object.entries(SCALARS).map(([name, values]) => [name, fc.constantFrom(...values)]);
  const lists = { Tags: fc.subarray(KEYWORDS, { minLength: 1 }), Notes: fc.subarray(WORDS) };
  const fields = Object.entries<fc.Arbitrary<Row[string]>>({ ...Object.fromEntries(scalars), ...lists });
  const optional = fields.map(([name, values]) => [name, fc.option(values, { nil: undefined, freq: 4 })]);
  const samples = fc.sample(fc.record(Object.fromEntries(optional)), { seed, numRuns: RUN_COUNT }) as Row[];
  // At once, so that some runs share a start time.
  await Promise.all(
    samples.map(async (sample, index) => {
      const fields = { workflowType: { name: `type-${index % 3}` } };
      await shop.start(String(index), jsonValues(sample), fields);
      if (index % 4 === 1) await shop.terminate(String(index));
      if (index % 4 === 2) await shop.command(String(index), finish);
    }),
  );
  for (const [index, sample] of samples.entries()) {
    const execution = { workflowId: String(index) };
    const { workflowExecutionInfo } = await shop.client.DescribeWorkflowExecution({
      namespace: shop.namespace,
      execution,
    });
    rows.push({ ...sample, ...systemValues(workflowExecutionInfo as WorkflowExecutionInfo) });
  }
});

function jsonValues({ Due, Notes, ...rest }: Row): Values {
  const due = Due === undefined ? undefined : new Date(Number(Due)).toISOString();
  const values = { ...rest, Due: due, Notes: Notes?.toString().toUpperCase() };
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

function systemValues(run: WorkflowExecutionInfo): Row {
  const [StartTime, ExecutionTime, CloseTime] = [run.startTime, run.executionTime, run.closeTime].map(
    (time) => time && timestampToMs(time),
  );
  const isOpen = run.status === WorkflowExecutionStatus.Running;
  return {
    WorkflowId: run.execution?.workflowId,
    RunId: run.execution?.runId,
    WorkflowType: run.type?.name,
    ExecutionStatus: run.status,
    StartTime,
    ExecutionTime,
    CloseTime,
    ExecutionDuration: isOpen ? undefined : (Number(CloseTime) - Number(ExecutionTime)) * 1e6,
    HistoryLength: isOpen ? undefined : run.historyLength,
    HistorySizeBytes: isOpen ? undefined : run.historySizeBytes,
    StateTransitionCount: isOpen ? undefined : run.stateTransitionCount,
  };
}

function scalarNames(): string[] {
  return Object.keys(rows[0] ?? {}).filter((name) => name !== 'Tags' && name !== 'Notes');
}

function spell(name: string, value: Scalar): string {
  if (TIME_NAMES.includes(name)) return literal(new Date(Number(value)).toISOString());
  return typeof value === 'string' ? literal(value) : String(value);
}

function order(left: Scalar, right: Scalar): number {
  if (typeof left === 'string') return Buffer.from(left).compare(Buffer.from(String(right)));
  return Math.sign(Number(left) - Number(right));
}

function testsOf(name: string): fc.Arbitrary<Filter> {
  const seen = rows.flatMap((row) => row[name] ?? []);
  const value = fc.constantFrom(...seen, ...(name === 'Items' ? [-0.5, 1.5] : []));
  const tests = fc.tuple(value, value).map(([one, other]) => {
    const [first, second] = [spell(name, one), spell(name, other)];
    const make = (text: string, passes: (value: Scalar) => boolean, negated = false): Filter => ({
      text: `${name} ${text}`,
      holds: (row) => (row[name] === undefined ? null : [row[name]].flat().some(passes) !== negated),
    });
    const choices = [
      make(`= ${first}`, (value) => value === one),
      make(`!= ${first}`, (value) => value === one, true),
      { text: `${name} IS NULL`, holds: (row: Row) => row[name] === undefined },
      { text: `${name} IS NOT NULL`, holds: (row: Row) => row[name] !== undefined },
    ];
    const addBothWays = (text: string, passes: (value: Scalar) => boolean) =>
      choices.push(make(text, passes), make(`NOT ${text}`, passes, true));
    if (name === 'Notes') return choices;
    addBothWays(`IN (${first}, ${second})`, (value) => value === one || value === other);
    if (name === 'Tags') return choices;
    addBothWays(`BETWEEN ${first} AND ${second}`, (value) => order(value, one) >= 0 && order(value, other) <= 0);
    if (typeof one === 'string') addBothWays(`STARTS_WITH ${first}`, (value) => String(value).startsWith(one));
    for (const [operator, orders] of Object.entries({ '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] })) {
      choices.push(make(`${operator} ${first}`, (value) => orders.includes(order(value, one))));
    }
    return choices;
  });
  return tests.chain((choices) => fc.constantFrom(...choices));
}

function not({ text, holds }: Filter): Filter {
  return { text: `NOT (${text})`, holds: (row) => (holds(row) === null ? null : !holds(row)) };
}

function join([left, word, right]: [Filter, string, Filter]): Filter {
  const decisive = word === 'OR';
  const holds = (row: Row) => {
    const results = [left.holds(row), right.holds(row)];
    if (results.includes(decisive)) return decisive;
    return results.includes(null) ? null : !decisive;
  };
  return { text: `(${left.text} ${word} ${right.text})`, holds };
}

function filters(names: readonly string[], depth = 3): fc.Arbitrary<Filter> {
  const single = fc.oneof(...names.map(testsOf));
  if (depth === 0) return single;
  const inner = filters(names, depth - 1);
  return fc.oneof(single, inner.map(not), fc.tuple(inner, fc.constantFrom('AND', 'OR'), inner).map(join));
}

function compareRows(keys: readonly [string, boolean][], left: Row, right: Row): number {
  const tiesDescend = keys.at(-1)?.[1] ?? true;
  const all: [string, boolean][] = [...keys, ['StartTime', tiesDescend], ['RunId', tiesDescend]];
  for (const [index, [name, descending]] of all.entries()) {
    const [one, other] = [left[name] as Scalar | undefined, right[name] as Scalar | undefined];
    if (one === other) continue;
    const unsetPlace = index === 0 && name === 'CloseTime' && descending ? -1 : 1;
    if (one === undefined) return unsetPlace;
    if (other === undefined) return -unsetPlace;
    return order(one, other) * (descending ? -1 : 1);
  }
  return 0;
}

const matching = (filter: Filter) => rows.filter((row) => filter.holds(row) === true);

test('a list and a count agree with plain evaluation, for random filters', async () => {
  const property = fc.asyncProperty(filters([...scalarNames(), 'Tags', 'Notes']), async (filter) => {
    const expected = matching(filter).toSorted((left, right) => compareRows([], left, right));
    expect(idsOf(await shop.list(filter.text))).toEqual(expected.map((row) => row.WorkflowId));
    const { count } = await shop.client.CountWorkflowExecutions({ namespace: shop.namespace, query: filter.text });
    expect(count).toBe(expected.length);
  });
  await fc.assert(property, { seed, numRuns: 250 });
});

test('pages show each run once and in order, for random orders with ties and unset values', async () => {
  const keys = fc.array(fc.tuple(fc.constantFrom(...scalarNames()), fc.boolean()), { maxLength: 3, size: 'max' });
  const everything: Filter = { text: '', holds: () => true };
  const where = fc.oneof(fc.constant(everything), filters([...scalarNames(), 'Tags'], 1));
  const property = fc.asyncProperty(where, keys, fc.integer({ min: 2, max: 9 }), async (filter, keys, pageSize) => {
    const clause = keys.map(([name, descending]) => `${name} ${descending ? 'DESC' : 'ASC'}`).join();
    const expected = matching(filter).toSorted((left, right) => compareRows(keys, left, right));
    const listed = await shop.list(`${filter.text} ${clause && `ORDER BY ${clause}`}`, pageSize);
    expect(idsOf(listed)).toEqual(expected.map((row) => row.WorkflowId));
  });
  await fc.assert(property, { seed, numRuns: 120 });
});

test('the matcher that schedules use agrees too', () => {
  const property = fc.property(filters(Object.keys(ATTRIBUTES)), (filter) => {
    const matches = compileMatcher(filter.text, new Map(Object.entries(ATTRIBUTES)));
    expect(rows.filter((row) => matches(new Map(Object.entries(jsonValues(row)))))).toEqual(matching(filter));
  });
  fc.assert(property, { seed, numRuns: 500 });
});
