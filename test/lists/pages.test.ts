import { status } from '@grpc/grpc-js';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { finish, range, startTestServer } from '../support/server.ts';
import { idsOf, payloads, refusal, shareServer } from './fixture.ts';

const createNamespace = shareServer();

test('runs that start or close between two pages neither repeat nor hide the others', async () => {
  const { namespace, client, start, terminate } = await createNamespace();
  const ids = range(9).map(String);
  await Promise.all(ids.map((id) => start(id)));
  const seen: string[] = [];
  let nextPageToken: Uint8Array | undefined;
  for (const round of range(5)) {
    const page = await client.ScanWorkflowExecutions({ namespace, pageSize: 2, nextPageToken });
    seen.push(...idsOf(page.executions));
    nextPageToken = page.nextPageToken;
    await Promise.all([terminate(String(round * 2)), start(`late-${round}`)]);
  }
  expect(seen.toSorted()).toEqual(ids);
  expect(nextPageToken).toHaveLength(0);
});

test('a page of large memos ends early, and the next goes on from there', async () => {
  const { namespace, client, start, list } = await createNamespace();
  const memo = { fields: payloads({ text: 'x'.repeat(900_000) }) };
  for (const index of range(5)) await start(String(index), index < 2 ? { Items: index } : {}, { memo });
  expect((await client.ListWorkflowExecutions({ namespace })).executions).toHaveLength(2);
  expect(idsOf(await list('ORDER BY Items, WorkflowId'))).toEqual(['0', '1', '2', '3', '4']);
});

test('a token that is garbled, or from another order, is refused', async () => {
  const { namespace, client, start } = await createNamespace();
  await Promise.all([start('a'), start('b')]);
  const { nextPageToken } = await client.ListWorkflowExecutions({ namespace, pageSize: 1 });
  const calls = [
    { query: 'ORDER BY StartTime', nextPageToken },
    ...['?', 'null', '{"order":"","position":[1.5,"x"]}'].map((text) => ({ nextPageToken: Buffer.from(text) })),
  ];
  for (const call of calls) {
    const details = expect.stringContaining('next_page_token');
    const error = await refusal(client.ListWorkflowExecutions({ namespace, ...call }));
    expect(error).toEqual({ code: status.INVALID_ARGUMENT, details });
  }
});

test('the older lists filter open and closed runs by time, id, type and status', async () => {
  const { namespace, client, start, command, terminate, list } = await createNamespace();
  const refund = { workflowType: { name: 'refund' } };
  await Promise.all([start('open'), start('open-refund', {}, refund), start('done'), start('ended', {}, refund)]);
  await command('done', finish);
  await terminate('ended');
  const open = async (fields: object) =>
    idsOf((await client.ListOpenWorkflowExecutions({ namespace, ...fields })).executions).toSorted();
  const closed = async (fields: object) =>
    idsOf((await client.ListClosedWorkflowExecutions({ namespace, ...fields })).executions).toSorted();

  expect(await open({})).toEqual(['open', 'open-refund']);
  expect(await open({ typeFilter: { name: 'refund' } })).toEqual(['open-refund']);
  expect(await open({ executionFilter: { workflowId: 'done' } })).toEqual([]);
  expect(await open({ startTimeFilter: { latestTime: { seconds: 1 } } })).toEqual([]);
  expect(await closed({})).toEqual(['done', 'ended']);
  expect(await closed({ executionFilter: { workflowId: 'done' } })).toEqual(['done']);
  expect(await closed({ statusFilter: { status: WorkflowExecutionStatus.Terminated } })).toEqual(['ended']);
  const closeTime = (await list("WorkflowId = 'ended'"))[0]?.closeTime;
  expect(await closed({ startTimeFilter: { earliestTime: closeTime, latestTime: closeTime } })).toContain('ended');

  const first = await client.ListClosedWorkflowExecutions({ namespace, maximumPageSize: 1 });
  const rest = await closed({ nextPageToken: first.nextPageToken });
  expect([...idsOf(first.executions), ...rest].toSorted()).toEqual(['done', 'ended']);

  const backwards = { startTimeFilter: { earliestTime: { seconds: 2 }, latestTime: { seconds: 1 } } };
  for (const fields of [backwards, { statusFilter: { status: WorkflowExecutionStatus.Running } }]) {
    expect((await refusal(closed(fields))).code).toBe(status.INVALID_ARGUMENT);
  }
});

/** Makes every list by a custom attribute wait, until the returned connection commits. */
async function holdUpLists(databaseUrl: string) {
  const holder = new pg.Client(databaseUrl);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query('begin; lock table perdure.run_attributes');
  return holder;
}

const SLOW_LIST = { namespace: 'default', query: "BatcherUser = 'ada'" };

test('slow lists take three connections, and commits go on beside them', async () => {
  // The limit is each node's own.
  const server = await startTestServer({ limits: { listTimeoutMs: 100_000, databaseTimeoutMs: 120_000 }, nodes: 1 });
  const holder = await holdUpLists(server.databaseUrl);
  const blocked = async () => {
    const waits = "select from pg_locks where not granted and relation = 'perdure.run_attributes'::regclass";
    const here = 'database = (select oid from pg_database where datname = current_database())';
    return (await holder.query(`${waits} and ${here}`)).rowCount;
  };
  const lists = Promise.all(range(30).map(() => server.client.ListWorkflowExecutions(SLOW_LIST)));
  await expect.poll(blocked).toBe(3);

  await server.start('a');
  await server.complete(await server.pollWorkflowTask(), finish);
  expect(await blocked()).toBe(3);
  await holder.query('commit');
  expect(await lists).toHaveLength(30);
});

test('a slow list times out, and so does the wait behind it', async () => {
  const server = await startTestServer({ limits: { listTimeoutMs: 500 } });
  const holder = await holdUpLists(server.databaseUrl);
  const errors = await Promise.all(range(30).map(() => refusal(server.client.ListWorkflowExecutions(SLOW_LIST))));
  expect(errors[0]?.details).toContain('--limit-list-timeout-ms');
  expect(new Set(errors.map(({ code }) => code))).toEqual(
    new Set([status.DEADLINE_EXCEEDED, status.RESOURCE_EXHAUSTED]),
  );

  await holder.query('commit');
  await expect.poll(() => server.client.CountWorkflowExecutions(SLOW_LIST)).toMatchObject({ count: 0 });
});
