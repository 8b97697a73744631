import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { queryOnce } from '../support/postgres.ts';
import { keyed, ORDERS, startLimitedServer } from './support.ts';

test('a node that loses the write of a key’s holders to a rival grants nothing of its own choice', async () => {
  const server = await startLimitedServer({ ...ORDERS, slots: 0 });
  for (const id of ['first', 'second']) await server.start(id, keyed('acme'));
  // A node with a stale lease gives the slot to the second, and its commit is slow.
  const rival = new pg.Client(server.databaseUrl);
  await rival.connect();
  onTestFinished(() => rival.end());
  const [ticket] = await queryOnce(server.databaseUrl, 'select * from perdure.tickets order by arrived_at desc');
  const holder = { workflowKey: ticket.workflow_key.replaceAll('-', ''), taskId: 0, serial: ticket.serial };
  await rival.query('begin');
  await rival.query('insert into perdure.slot_holders values ($1, $2, 1, $3, $4)', [
    ticket.limit_id,
    ticket.namespace_id,
    ticket.key,
    JSON.stringify([holder]),
  ]);

  await server.admin.SetConcurrencyLimit({ name: 'orders', slots: 1 });
  const blocked = `select from pg_stat_activity where datname = current_database() and wait_event = 'transactionid'`;
  await expect.poll(() => queryOnce(server.databaseUrl, blocked)).toHaveLength(1);
  await rival.query('commit');

  expect((await server.pollWorkflowTask()).workflowExecution.workflowId).toBe('second');
  await server.expectLine('acme', ['second'], ['first']);
});
