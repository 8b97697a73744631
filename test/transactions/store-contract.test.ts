// The simulation's table of requests must answer as Postgres does.
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { RequestDecision } from '../../proto/generated/records.ts';
import { openDatabase } from '../../server/store/database.ts';
import { shardOf } from '../../server/store/keys.ts';
import { PostgresRequestStore } from '../../server/store/postgres-request-store.ts';
import { MemoryRequests } from '../reliability/simulation/memory-requests.ts';
import { range, startTestServer } from '../support/server.ts';
import { connect } from './support.ts';

test('both find, read and settle alike', async () => {
  const { databaseUrl, stop } = await startTestServer({ nodes: 1 });
  await stop();
  const app = await connect(databaseUrl);
  const database = openDatabase({ url: databaseUrl, logger: pino({ level: 'silent' }), queryTimeoutMs: 0 });
  onTestFinished(() => database.close());
  const postgres = new PostgresRequestStore(database);
  expect(await postgres.isInUse()).toBe(false);
  for (const index of range(45)) await (index < 5 ? app.start(`quiet-${index}`) : app.signal('busy', `é${index}`));
  const stored = await app.rows(`
    select id, kind, body, namespace_id as "namespaceId", convert_from(workflow_id, 'UTF8') as "workflowId"
    from perdure.requests order by ordinal`);
  const memory = new MemoryRequests();
  const rows = stored.map((row) => memory.draft(row));
  memory.commit(rows);

  const keys = [...new Set(rows.map(({ key }) => key))].sort();
  const decisions = [0, 7, 7].map((index) => RequestDecision.create({ requestId: stored[index].id, errorCode: 5 }));
  const ask = async (store: MemoryRequests | PostgresRequestStore) => {
    const answers: unknown[] = [await store.isInUse()];
    for (const decision of decisions) answers.push(await store.settle(decision));
    for (const shards of [range(256), keys.slice(2).map(shardOf)]) {
      answers.push((await store.measureBacklog(shards)).count);
      for (const search of [{}, { afterKey: keys[1], limit: 2 }, { skipsStarts: true }]) {
        answers.push(
          await store.findPendingKeys({ shards, afterKey: undefined, limit: 9, skipsStarts: false, ...search }),
        );
      }
    }
    return [
      ...answers,
      ...(await Promise.all(keys.flatMap((key) => [1, 300].map((most) => store.readPending(key, most))))),
    ];
  };
  expect(await ask(postgres)).toEqual(await ask(memory));
});
