// Two nodes under load, on Postgres servers of the test's own, which they reach through one address.
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type EmbeddedPostgres, startEmbeddedPostgres } from '../../server/cli/postgres/embedded-postgres.ts';
import type { PostgresSettings } from '../../server/cli/postgres/postmaster.ts';
import { queryOnce } from '../support/postgres.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { eventNames, namespace, startTestServer, type TestServer } from '../support/server.ts';
import { PaymentLoad } from './payments.ts';

/** Only processes die here, so the disk's cache is as good as the disk. Commits still wait for their log. */
const SETTINGS: PostgresSettings = { fsync: 'off', shared_buffers: '16MB' };

let folder: string;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'perdure-failover-'));
  await (await startEmbeddedPostgres({ dataDir: join(folder, 'original'), isDisposable: true })).stop();
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** Copies of one stopped cluster can replicate from each other. */
function copyCluster(name: string): string {
  cpSync(join(folder, 'original'), join(folder, name), { recursive: true });
  return join(folder, name);
}

async function startPostgres(dataDir: string, settings: PostgresSettings = {}): Promise<EmbeddedPostgres> {
  const postgres = await startEmbeddedPostgres({ dataDir, settings: { ...SETTINGS, ...settings } });
  onTestFinished(() => postgres.stop());
  return postgres;
}

/** Postgres's "immediate" shutdown, which leaves its files as a crash does. */
async function crash(postgres: EmbeddedPostgres): Promise<void> {
  process.kill(postgres.pid, 'SIGQUIT');
  await postgres.lost;
  await postgres.stop();
}

async function startLoad(databaseUrl: string): Promise<{ nodes: [TestServer, TestServer]; load: PaymentLoad }> {
  const nodes = await Promise.all([startTestServer({ databaseUrl }), startTestServer({ databaseUrl })]);
  const load = new PaymentLoad(nodes);
  await load.progress();
  return { nodes, load };
}

test('a restart of Postgres, and then its crash, lose and double nothing', async () => {
  const dataDir = copyCluster('restarted');
  let postgres = await startPostgres(dataDir);
  const address = await startPostgresProxy(postgres.url);
  const { load } = await startLoad(address.url);

  for (const end of [() => postgres.stop(), () => crash(postgres)]) {
    const { retries } = load;
    await end();
    await expect.poll(() => load.retries).toBeGreaterThan(retries);
    postgres = await startPostgres(dataDir);
    address.pointAt(postgres.url);
    await load.progress();
  }
  await load.verify();
});

test('the promotion of a synchronous standby loses and doubles nothing', async () => {
  const primary = await startPostgres(copyCluster('primary'), { synchronous_standby_names: '*' });
  const replication = await startPostgresProxy(primary.url);
  const standbyDir = copyCluster('standby');
  writeFileSync(join(standbyDir, 'postgres/standby.signal'), '');
  const standby = await startPostgres(standbyDir, { primary_conninfo: replication.url });
  const address = await startPostgresProxy(primary.url);
  const { nodes, load } = await startLoad(address.url);

  // The standby has these commits in its log, but would not show them to a reader.
  await queryOnce(standby.url, 'select pg_wal_replay_pause()');
  await nodes[0].start('unreplayed', { taskQueue: { name: 'idle' } });
  await nodes[0].client.TerminateWorkflowExecution({ namespace, workflowExecution: { workflowId: 'unreplayed' } });
  await load.progress();
  // And these die with the primary, so nobody may have heard of them.
  replication.goDown();
  const waiting = `select from pg_stat_activity where wait_event = 'SyncRep' and query like '%perdure.commit%'`;
  await expect.poll(async () => (await queryOnce(primary.url, waiting)).length).toBeGreaterThan(0);
  await crash(primary);

  // An address may move before the promotion is done.
  address.pointAt(standby.url);
  for (const node of nodes)
    await expect(node.history('unreplayed')).rejects.toMatchObject({ code: status.UNAVAILABLE });
  await queryOnce(standby.url, 'select pg_promote(wait => false)');
  await load.progress();
  await load.verify();
  expect(eventNames(await nodes[1].history('unreplayed'))).toContain('WorkflowExecutionTerminated');
});
