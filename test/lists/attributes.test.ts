import { status } from '@grpc/grpc-js';
import { Client, Connection } from '@temporalio/client';
import { defineSearchAttributeKey } from '@temporalio/common';
import { expect, onTestFinished, test } from 'vitest';
import { CommandType, IndexedValueType as Type } from '../../proto/generated/api.ts';
import { finish, range } from '../support/server.ts';
import { ATTRIBUTES, jsonOf, payloads, refusal, shareServer, upsert } from './fixture.ts';

const createNamespace = shareServer();

test('attributes are usable as soon as they are added, however many and whatever their names', async () => {
  const { namespace, operator, start, find } = await createNamespace();
  const names = [...range(300).map((index) => `Key${index}`), 'order', 'a `b` $1', 'constructor', '__proto__'];
  const searchAttributes = Object.fromEntries(names.map((name) => [name, Type.Keyword]));
  await operator.AddSearchAttributes({ namespace, searchAttributes });
  await operator.AddSearchAttributes({ namespace, searchAttributes });
  await start('a', { Key299: 'v', order: 'v', 'a `b` $1': 'v', constructor: 'v', ['__proto__']: 'v' });
  expect(await find("__proto__ = 'v'")).toEqual(['a']);
  expect(await find("Key299 = 'v' AND `order` = 'v' AND `a ``b`` $1` = 'v' AND constructor = 'v'")).toEqual(['a']);

  const listed = await operator.ListSearchAttributes({ namespace });
  expect({ ...listed.customAttributes }).toEqual({ ...ATTRIBUTES, ...searchAttributes });
  expect(listed.systemAttributes).toMatchObject({ WorkflowId: Type.Keyword, BuildIds: Type.KeywordList });
});

test('a removed attribute is refused, and with another type it does not see its old values', async () => {
  const { namespace, operator, start, find } = await createNamespace();
  await start('old', { Items: 1 });
  await operator.RemoveSearchAttributes({ namespace, searchAttributes: ['Items'] });
  expect((await refusal(find('Items = 1'))).code).toBe(status.INVALID_ARGUMENT);
  expect((await refusal(start('new', { Items: 1 }))).details).toContain('"Items" is not defined');

  await operator.AddSearchAttributes({ namespace, searchAttributes: { Items: Type.Keyword } });
  await start('new', { Items: 'many' });
  expect(await find('Items IS NOT NULL')).toEqual(['new']);
});

test('a bad definition is refused, and nothing of its request is kept', async () => {
  const { namespace, operator } = await createNamespace();
  const add = (name: string, type: number) =>
    refusal(operator.AddSearchAttributes({ namespace, searchAttributes: { Good: Type.Int, [name]: type } }));
  const remove = (name: string) =>
    refusal(operator.RemoveSearchAttributes({ namespace, searchAttributes: ['Paid', name] }));
  expect((await add('Items', Type.Text)).code).toBe(status.ALREADY_EXISTS);
  for (const name of ['WorkflowId', 'TemporalMine', '', 'x'.repeat(256)]) {
    expect((await add(name, Type.Int)).code, name).toBe(status.INVALID_ARGUMENT);
  }
  for (const type of [Type.Unspecified, 99]) expect((await add('New', type)).code).toBe(status.INVALID_ARGUMENT);
  expect(await remove('Item')).toEqual({ code: status.NOT_FOUND, details: expect.stringContaining('mean "Items"') });
  expect((await remove('BuildIds')).code).toBe(status.INVALID_ARGUMENT);
  expect({ ...(await operator.ListSearchAttributes({ namespace })).customAttributes }).toEqual(ATTRIBUTES);
});

test('a value that does not fit is refused with its cause', async () => {
  const { start, find } = await createNamespace();
  const cases = [
    [{ Custmer: 'x' }, 'Did you mean "Customer"?'],
    [{ WorkflowId: 'x' }, 'set by the server alone'],
    [{ Items: 1.5 }, 'one whole number'],
    [{ Items: 2n ** 63n }, 'at most 64 bits'],
    [{ Due: 'tomorrow' }, 'one time such as'],
    [{ Customer: ['a', 'b'] }, 'one string'],
    [{ Tags: [1] }, 'a list of strings'],
    [{ Customer: 'x'.repeat(2049) }, '2049 bytes, over the limit of 2048'],
  ] as const;
  for (const [values, cause] of cases) {
    const details = expect.stringContaining(cause);
    expect(await refusal(start('a', values))).toEqual({ code: status.INVALID_ARGUMENT, details });
  }
  expect(await find('')).toEqual([]);
});

test('the longest value is indexed, even if it does not compress', async () => {
  const { start, list } = await createNamespace();
  const value = Buffer.from(crypto.getRandomValues(new Uint8Array(1536))).toString('base64');
  await start('a', { Customer: value, Tags: ['same', 'same'], Notes: `${value.slice(0, 2000)} same Same` });
  await start('b', { Customer: [value] });
  expect(await list(`Customer = '${value}' ORDER BY Customer`, 1)).toHaveLength(2);
});

test('a list shows each upsert, the close and the deletion as soon as they are acknowledged', async () => {
  const { namespace, client, start, command, find, list } = await createNamespace();
  await start('a', { Customer: 'ada', Tags: ['x', 'y'] }, { memo: { fields: payloads({ kept: 1, dropped: 2 }) } });
  expect(await find("Customer = 'ada' AND ExecutionStatus = 'Running'")).toEqual(['a']);

  await command('a', upsert({ Customer: 'eve' }), upsert({ Customer: 'bob', Tags: ['y', 'z'] }));
  expect(await find("Customer IN ('ada', 'eve') OR Tags = 'x'")).toEqual([]);
  expect(await find("Customer = 'bob' AND Tags = 'z'")).toEqual(['a']);

  await command('a', {
    commandType: CommandType.ModifyWorkflowProperties,
    modifyWorkflowPropertiesCommandAttributes: { upsertedMemo: { fields: payloads({ dropped: null, added: 3 }) } },
  });
  const [run] = await list("Customer = 'bob'");
  expect(Object.keys(run?.memo?.fields ?? {}).toSorted()).toEqual(['added', 'kept']);
  expect(jsonOf(run?.searchAttributes?.indexedFields.Tags)).toEqual(['y', 'z']);

  await command('a', upsert({ Customer: null, Tags: [] }));
  expect(await find('Customer IS NULL AND Tags IS NULL')).toEqual(['a']);

  await command('a', upsert({ TemporalChangeVersion: ['patch-1'] }), finish);
  const workflowExecution = { workflowId: 'a' };
  const { workflowExecutionInfo } = await client.DescribeWorkflowExecution({ namespace, execution: workflowExecution });
  expect(await list("TemporalChangeVersion = 'patch-1'")).toEqual([workflowExecutionInfo]);

  await client.DeleteWorkflowExecution({ namespace, workflowExecution });
  expect(await find('')).toEqual([]);
});

test('a refused upsert changes nothing in lists', async () => {
  const { start, command, find } = await createNamespace();
  await start('a', { Items: 1 });
  await refusal(command('a', upsert({ Items: 2 }), upsert({ Paid: 'yes' })));
  expect(await find('Items = 1')).toEqual(['a']);
});

test('runs made by a parent, by continue-as-new and by a reset are found by their own ids', async () => {
  const { namespace, client, start, command, find, list } = await createNamespace();
  const { runId } = await start('parent', { Items: 1 });
  await command('parent', upsert({ Items: 2 }), {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId: 'child',
      workflowType: { name: 'part' },
      taskQueue: { name: 'child' },
      searchAttributes: { indexedFields: payloads({ Items: 3 }) },
    },
  });
  await command('child', {
    commandType: CommandType.ContinueAsNewWorkflowExecution,
    continueAsNewWorkflowExecutionCommandAttributes: { searchAttributes: { indexedFields: payloads({ Items: 4 }) } },
  });
  const family = `ParentWorkflowId = 'parent' AND ParentRunId = '${runId}' AND RootRunId = '${runId}'`;
  expect(await find(`${family} AND Items = 3 AND ExecutionStatus = 'ContinuedAsNew'`)).toEqual(['child']);
  expect(await find(`${family} AND Items = 4 AND ExecutionStatus = 'Running'`)).toEqual(['child']);

  const workflowExecution = { workflowId: 'parent', runId };
  await client.ResetWorkflowExecution({ namespace, workflowExecution, workflowTaskFinishEventId: 4, requestId: 'r' });
  expect(await find("Items = 1 AND ExecutionStatus = 'Running'")).toEqual(['parent']);
  expect(await find("Items = 2 AND ExecutionStatus = 'Terminated'")).toEqual(['parent']);
  const runs = await list('');
  expect(runs).toHaveLength(4);
  for (const { execution } of runs) expect(await list(`RunId = '${execution?.runId}'`)).toMatchObject([{ execution }]);
});

test('BuildIds finds the runs that a build has worked on', async () => {
  const { namespace, client, start, find } = await createNamespace();
  await start('untouched');
  for (const buildId of ['v1', 'v10']) {
    await start(buildId);
    const { taskToken } = await client.PollWorkflowTaskQueue({ namespace, taskQueue: { name: buildId } });
    const workerVersionStamp = { buildId };
    await client.RespondWorkflowTaskCompleted({ namespace, taskToken, workerVersionStamp, commands: [finish] });
  }
  expect(await find("BuildIds = 'unversioned:v1'")).toEqual(['v1']);
  expect(await find("BuildIds != 'unversioned:v1'")).toEqual(['v10']);
  expect(await find('BuildIds IS NULL')).toEqual(['untouched']);
});

test('the official client lists typed attributes and counts by group', async () => {
  const { namespace, address } = await createNamespace();
  const connection = await Connection.connect({ address });
  onTestFinished(() => connection.close());
  const { workflow } = new Client({ connection, namespace });
  const pair = { key: defineSearchAttributeKey('Due', 'DATETIME'), value: new Date('2030-01-31T09:00:00Z') };
  await workflow.start('order', { workflowId: 'a', taskQueue: 'orders', typedSearchAttributes: [pair] });

  const dates: unknown[] = [];
  for await (const run of workflow.list({ query: 'Due > 0' })) dates.push(run.typedSearchAttributes.get(pair.key));
  expect(dates).toEqual([pair.value]);
  expect(await workflow.count('GROUP BY ExecutionStatus')).toEqual({
    count: 1,
    groups: [{ count: 1, groupValues: [['Running']] }],
  });
});
