import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { OperatorService } from '../../proto/generated/api.ts';
import { systemClock } from '../../server/common/clock.ts';
import { BacklogWindow } from '../../server/matching/backlog-window.ts';
import { countRows } from '../housekeeping/rows.ts';
import { queryOnce } from '../support/postgres.ts';
import {
  activity,
  bytes,
  continueAsNew,
  finish,
  namespace,
  signalNames,
  startTestServer,
  type TestServer,
  timer,
} from '../support/server.ts';

const GARBAGE = `'\\xffffffff'::bytea`;
const SET_ASIDE = { code: status.DATA_LOSS, details: expect.stringMatching(/set aside.*perdure workflow delete/) };

/** Runs statements while the server is down, so that no cache hides what they do. */
async function restartAfter(server: TestServer, statements: string): Promise<TestServer> {
  await server.stop();
  await queryOnce(server.databaseUrl, statements);
  return await startTestServer({ databaseUrl: server.databaseUrl });
}

function errorsLogged({ logLines }: TestServer): string[] {
  const entries = logLines.map((line) => JSON.parse(line));
  return entries.filter(({ level }) => level >= 50).map(({ msg }) => msg);
}

function deleteRun({ client }: TestServer, workflowId: string, runId = '') {
  return client.DeleteWorkflowExecution({ namespace, workflowExecution: { workflowId, runId } });
}

async function listedIds({ client }: TestServer): Promise<(string | undefined)[]> {
  const { executions } = await client.ListWorkflowExecutions({ namespace });
  return executions.map(({ execution }) => execution?.workflowId).sort();
}

/** It has an activity in the backlog, a memo in a row of its own, and a timer that is soon due. */
async function startBusyRun(server: TestServer, workflowId: string): Promise<void> {
  await server.start(workflowId, { memo: { fields: { note: { data: Buffer.alloc(2000) } } } });
  await server.complete(await server.pollWorkflowTask(), activity('charge'), timer('nudge', 1));
}

test.for([
  ['a record of garbage', `update perdure.workflows set record = ${GARBAGE}`],
  ['a record that is cut short, and still decodes', 'update perdure.workflows set record = substr(record, 1, 38)'],
  ['an item of garbage', `update perdure.workflow_items set data = ${GARBAGE}`],
  ['history of garbage', `update perdure.history set data = ${GARBAGE}`],
  ['a gap in its history', 'delete from perdure.history where last_event_id > 3'],
] as const)('a run with %s is set aside, holds up no other, and can be deleted', async ([, statement]) => {
  const first = await startTestServer();
  await startBusyRun(first, 'damaged');
  const server = await restartAfter(first, statement);

  await server.start('sound', { taskQueue: { name: 'others' } });
  await server.complete(await server.pollWorkflowTask('others'), activity('charge'));
  expect((await server.pollActivityTask()).workflowExecution?.workflowId).toBe('sound');
  await expect(server.signal('damaged', 'nudge')).rejects.toMatchObject(SET_ASIDE);
  await expect(server.history('damaged')).rejects.toMatchObject(SET_ASIDE);
  await expect(server.start('damaged')).rejects.toMatchObject(SET_ASIDE);
  expect(await listedIds(server)).toEqual(['damaged', 'sound']);
  expect(await server.metric('perdure_damaged_reads_total')).toBeGreaterThan(0);

  await deleteRun(server, 'damaged');
  await deleteRun(server, 'sound');
  expect(Object.keys(await countRows(server.databaseUrl)).filter((table) => table !== 'workflows')).toEqual([]);
  await server.start('damaged');
  expect(errorsLogged(server)).toEqual(['A run is damaged']);
});

test('the tasks and timers of damaged runs do not spin, and a repaired run goes on', async () => {
  const first = await startTestServer();
  await startBusyRun(first, 'record');
  await startBusyRun(first, 'history');
  const of = (id: string, column: string) =>
    `${column} in (select ${column} from perdure.runs where workflow_id = '${id}')`;
  const server = await restartAfter(
    first,
    `update perdure.workflows set record = ${GARBAGE} || record where ${of('record', 'workflow_key')};
     update perdure.history set data = ${GARBAGE} || data where ${of('history', 'run_id')}`,
  );

  const polls = [server.pollActivityTask(), server.pollWorkflowTask()].map((poll) => poll.catch(() => {}));
  await sleep(1500);
  expect(await server.metric('perdure_damaged_reads_total')).toBeLessThan(15);
  expect(errorsLogged(server)).toEqual(['A run is damaged', 'A run is damaged']);

  await queryOnce(
    server.databaseUrl,
    `update perdure.workflows set record = substr(record, 5) where ${of('record', 'workflow_key')};
     update perdure.history set data = substr(data, 5) where substr(data, 1, 4) = ${GARBAGE}`,
  );
  for (const workflowId of ['record', 'history']) await server.signal(workflowId, 'repaired');
  await server.stop();
  await Promise.all(polls);
});

test('a damaged earlier run leaves lists and the current run working, and is deleted alone', async () => {
  const first = await startTestServer({ limits: { runSpacingMs: 0 } });
  const { runId } = await first.start('chain', { input: bytes('first') });
  await first.complete(await first.pollWorkflowTask(), continueAsNew);
  const server = await restartAfter(first, `update perdure.runs set record = ${GARBAGE} where run_id = '${runId}'`);

  // At once, so that they share a turn.
  const [, old] = await Promise.all([
    server.signal('chain', 'one'),
    server.history('chain', runId).catch((error) => error),
    server.signal('chain', 'two'),
  ]);
  expect(old).toMatchObject(SET_ASIDE);
  expect(await listedIds(server)).toEqual(['chain']);

  await deleteRun(server, 'chain', runId);
  await server.signal('chain', 'three');
  expect(signalNames(await server.history('chain')).sort()).toEqual(['one', 'three', 'two']);
  expect(await countRows(server.databaseUrl)).toMatchObject({ runs: 1, workflows: 1 });
});

test('retention removes damaged runs with the rest', async () => {
  const first = await startTestServer({ limits: { runSpacingMs: 0 } });
  await first.start('chain');
  await first.complete(await first.pollWorkflowTask(), continueAsNew);
  await first.complete(await first.pollWorkflowTask(), finish);
  const server = await restartAfter(
    first,
    `update perdure.workflows set record = ${GARBAGE};
     update perdure.runs set record = ${GARBAGE}, close_ms = close_ms - 1e11`,
  );
  await expect.poll(() => countRows(server.databaseUrl)).toEqual({});
});

test('a deleted namespace is erased with its damaged runs', async () => {
  const first = await startTestServer();
  await first.client.RegisterNamespace({ namespace: 'old', workflowExecutionRetentionPeriod: { seconds: 86_400 } });
  await first.start('damaged', { namespace: 'old' });
  const server = await restartAfter(first, `update perdure.workflows set record = ${GARBAGE}`);
  const operator = connectRawClient(OperatorService, server.address);
  onTestFinished(() => operator.close());

  await operator.DeleteNamespace({ namespace: 'old' });
  await expect.poll(() => countRows(server.databaseUrl)).toEqual({});
});

test('a task that is passed over stays out of its queue through rescans, until its time is up', async () => {
  const [damaged, sound] = ['a', 'b'].map((key) => ({ priority: 3, pass: 1, workflowKey: key.repeat(32), taskId: 0 }));
  let nowMs = 0;
  const window = new BacklogWindow(async () => [damaged, sound], { ...systemClock, now: () => nowMs });
  const headAfterRescan = async () => {
    window.rescan();
    await window.read();
    return window.take();
  };
  window.passOver(damaged, 60_000);
  expect(await headAfterRescan()).toBe(sound);
  nowMs = 60_000;
  expect(await headAfterRescan()).toBe(damaged);
});
