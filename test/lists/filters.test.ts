import { readFileSync } from 'node:fs';
import { status } from '@grpc/grpc-js';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { finish, range } from '../support/server.ts';
import { jsonOf, literal, type Namespace, refusal, shareServer } from './fixture.ts';

const createNamespace = shareServer();
let shop: Namespace;

beforeAll(async () => {
  shop = await createNamespace();
  const due = '2030-01-31T09:00:00.000000001Z';
  const notes = 'Leave at the Back-Door';
  await shop.start('a', {
    Customer: 'ada',
    Items: 1,
    Total: -2.5,
    Paid: true,
    Due: due,
    Tags: ['x', 'y'],
    Notes: notes,
  });
  await shop.start('b', {
    Customer: 'adam',
    Items: 2n ** 63n - 1n,
    Total: 10,
    Paid: false,
    Tags: ['y'],
    Notes: 'Größe',
  });
  await shop.start('c', { Customer: 'Bob', Due: '1960-01-01T01:00:00+01:00' }, { workflowType: { name: 'refund' } });
  await shop.start('d', {}, { workflowStartDelay: { seconds: 86_400 } });
  await shop.command('a', finish);
  await shop.terminate('b');
});

test.each([
  ['', 'abcd'],
  ["Customer = 'ada'", 'a'],
  ['`Customer` = "ada"', 'a'],
  ["Customer != 'ada'", 'bc'],
  ["NOT Customer = 'ada'", 'bc'],
  ["Customer in ('ada', 'Bob')", 'ac'],
  ["Customer NOT IN ('ada', 'Bob')", 'b'],
  ["Customer STARTS_WITH 'ada'", 'ab'],
  ["Customer NOT STARTS_WITH 'ada'", 'c'],
  ["Customer BETWEEN 'B' AND 'ada'", 'ac'],
  ['Customer IS NULL', 'd'],
  ['Items IS NOT NULL', 'ab'],
  ['Items = 9223372036854775807', 'b'],
  ['Items = 9223372036854775806', ''],
  ['Items > 0.5 AND Items < 1.5', 'a'],
  ['Items NOT BETWEEN 0 AND 1', 'b'],
  ['Total < -1e0', 'a'],
  ['Total = 10', 'b'],
  ['Paid = TRUE', 'a'],
  ['Paid != true', 'b'],
  ["Due > '2030-01-31T09:00:00Z'", 'a'],
  ["Due = '1960-01-01T00:00:00Z'", 'c'],
  ['Due < 0', 'c'],
  ["Tags = 'y'", 'ab'],
  ["Tags = 'x' AND Tags = 'y'", 'a'],
  ["Tags != 'x'", 'b'],
  ["Tags IN ('x', 'z')", 'a'],
  ["Notes = 'front DOOR'", 'a'],
  ["Notes = 'doo'", ''],
  ["Notes = 'größe'", 'b'],
  ["Notes != 'door'", 'b'],
  ["ExecutionStatus = 'Running'", 'cd'],
  ['ExecutionStatus = 2', 'a'],
  ["ExecutionStatus IN ('Completed', 'WORKFLOW_EXECUTION_STATUS_TERMINATED')", 'ab'],
  ["ExecutionDuration < '1d2h'", 'ab'],
  ["ExecutionDuration BETWEEN 0 AND '01:30:00'", 'ab'],
  ["ExecutionDuration > '1.5h'", ''],
  ['CloseTime IS NULL', 'cd'],
  ["CloseTime < '9999-12-31T23:59:59Z'", 'ab'],
  ['HistoryLength = 5', 'a'],
  ["TemporalWorkflowType = 'refund' OR TaskQueue = 'd'", 'cd'],
  ["RunId = 'not a uuid'", ''],
  ["RootWorkflowId = 'a' AND ParentWorkflowId IS NULL", 'a'],
  ["WorkflowId = 'a' OR WorkflowId = 'b' AND Paid = false", 'ab'],
  ["(WorkflowId = 'a' OR WorkflowId = 'b') AND Paid = false", 'b'],
])('the filter [%s] finds [%s]', async (query, ids) => {
  expect((await shop.find(query)).join('')).toBe(ids);
  expect((await shop.client.CountWorkflowExecutions({ namespace: shop.namespace, query })).count).toBe(ids.length);
});

test.each([
  ["Custmer = 'ada'", 'position 1: "Custmer" is not a valid search attribute. Did you mean "Customer"?'],
  ["Paid = true AND Status = 'Running'", /position 17: .* Did you mean "ExecutionStatus"/],
  ['Zzzzzzzz = 1', 'Add it to the namespace first.'],
  ['Customer = ada', 'position 12: "Customer" takes a string in quotation marks, but found the word "ada"'],
  ["Customer = 'ada", "position 12: the quotation that ' opens is never closed"],
  ["Items = 'one'", 'position 9: "Items" takes a number'],
  ['Items = 9223372036854775808', 'at most 64 bits'],
  ["Due > '2030-02-30T00:00:00Z'", 'takes a time such as'],
  ["Due > '2030-13-01T00:00:00Z'", 'takes a time such as'],
  ["ExecutionStatus = 'Done'", "one of 'Running', 'Completed'"],
  ["ExecutionDuration > '5 weeks'", 'takes a duration'],
  ["Notes STARTS_WITH 'a'", 'position 7: STARTS_WITH does not apply to "Notes", of type Text'],
  ["Notes = '!'", 'has no word'],
  ["Customer LIKE 'a%'", 'position 10: expected =, !='],
  ['(Paid = true', 'position 13: expected ")", but found the end of the query'],
  ['Paid = true; select 1', 'position 12: ";" has no meaning here'],
  ['Paid = true LIMIT 1', 'position 13: expected AND, OR or the end'],
  ['ORDER BY Tags', 'position 10: "Tags" is a KeywordList'],
  ['GROUP BY Paid', 'GROUP BY is only for a count'],
])('the filter [%s] is refused, with the place and the cause', async (query, details) => {
  const error = await refusal(shop.list(query));
  expect(error.code).toBe(status.INVALID_ARGUMENT);
  expect(error.details).toMatch(details);
});

test('length, nesting and comparisons are bounded, and a filter at each bound works', async () => {
  const nested = (depth: number) => `${'('.repeat(depth)}Items = 1${')'.repeat(depth)}`;
  const joined = (count: number, word: string) =>
    range(count)
      .map((index) => `Items != ${index + 2}`)
      .join(` ${word} `);
  expect(await shop.find(nested(32))).toEqual(['a']);
  expect(await shop.find(joined(256, 'AND'))).toEqual(['a', 'b']);
  expect(await shop.find(joined(256, 'OR'))).toEqual(['a', 'b']);
  expect(await shop.find(`Items IN (${range(10_000).join()})`)).toEqual(['a']);
  expect(await shop.find(`Customer = '${'x'.repeat(65_000)}'`)).toEqual([]);
  expect((await refusal(shop.list(nested(30_000)))).details).toContain('nested over 32 deep');
  expect((await refusal(shop.list('NOT '.repeat(10_000)))).details).toContain('nested over 32 deep');
  expect((await refusal(shop.list(joined(257, 'OR')))).details).toContain('over 256 comparisons');
  expect((await refusal(shop.list(' '.repeat(65_537)))).details).toContain('over the limit of 65536');
});

test('text that means something to SQL finds exactly the run that holds it', async () => {
  const { start, find } = await createNamespace();
  const texts = ['?', "'", '"', '%', '_', '\\', '$1', '\0', 'x', '`', '{,}', '😀', `?'"%_\\$1\0`].map(
    (odd) => `<${odd}>`,
  );
  texts.push('é'.repeat(500));
  for (const text of texts) await start(text, { Customer: text, Tags: [text] }, { workflowType: { name: text } });
  for (const text of texts) {
    const names = ['WorkflowId', 'WorkflowType', 'TaskQueue', 'Customer'];
    const tests = names.flatMap((name) => [
      `${name} IN (${literal(text)}, '')`,
      `${name} STARTS_WITH ${literal(text)}`,
    ]);
    expect(await find(`WorkflowId = ${literal(text)}`)).toEqual([text]);
    expect(await find(`Tags = ${literal(text)}`)).toEqual([text]);
    expect(await find(tests.join(' AND '))).toEqual([text]);
    expect(await find(tests.join(' OR '))).toEqual([text]);
  }
  expect(await find(`WorkflowId IN ('<''>', "<"">", '<\\0>')`)).toEqual(['<\0>', '<">', "<'>"]);
});

test('a count groups by any scalar attributes', async () => {
  const groups = async (query: string) => {
    const reply = await shop.client.CountWorkflowExecutions({ namespace: shop.namespace, query });
    expect(reply.count).toBe(reply.groups.reduce((sum, group) => sum + group.count, 0));
    return reply.groups.map((group) => `${group.groupValues.map((value) => String(jsonOf(value)))}: ${group.count}`);
  };
  expect(await groups('GROUP BY ExecutionStatus')).toEqual(['Running: 2', 'Completed: 1', 'Terminated: 1']);
  expect(await groups('Customer IS NOT NULL GROUP BY WorkflowType, Paid')).toEqual([
    'order,false: 1',
    'order,true: 1',
    'refund,null: 1',
  ]);
  expect(await groups('GROUP BY Total')).toEqual(['-2.5: 1', '10: 1', 'null: 2']);
  expect(await groups('Due IS NOT NULL GROUP BY Due')).toEqual([
    '1960-01-01T00:00:00.000Z: 1',
    '2030-01-31T09:00:00.000000001Z: 1',
  ]);
  expect(await groups("Customer = 'nobody' GROUP BY Paid")).toEqual([]);
});

test("a namespace never lists another's runs", async () => {
  const other = await createNamespace();
  const runId = (await shop.list("WorkflowId = 'a'"))[0]?.execution?.runId;
  for (const query of ['', "WorkflowId = 'a'", `RunId = '${runId}'`, "Customer = 'ada'", 'ORDER BY Customer']) {
    expect(await other.find(query)).toEqual([]);
  }
});

test('every filter in the manual is accepted', async () => {
  const blocks = readFileSync(packagePath('docs/lists.md'), 'utf8').matchAll(/```sql\n(.*?)\n```/gs);
  const queries = [...blocks].flatMap(([, block = '']) => block.split('\n'));
  expect(queries.length).toBeGreaterThan(5);
  for (const query of queries) {
    const call = query.includes('GROUP BY')
      ? shop.client.CountWorkflowExecutions({ namespace: shop.namespace, query })
      : shop.list(query);
    await expect(call, query).resolves.toBeDefined();
  }
});
