// These need PERDURE_TEST_DATABASE_URL to lead to a Citus coordinator: see docs/databases.md.
import { randomUUID } from 'node:crypto';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { RunSummary, Ticket } from '../../proto/generated/records.ts';
import { Metrics } from '../../server/common/metrics.ts';
import { Moved } from '../../server/common/moved.ts';
import type { Tables } from '../../server/store/database.ts';
import { guardPool, StoreOutage } from '../../server/store/guarded-pool.ts';
import { hashKey, type Key } from '../../server/store/keys.ts';
import { PostgresLeaseStore } from '../../server/store/lease-store.ts';
import { PostgresWorkflowStore } from '../../server/store/postgres-workflow-store.ts';
import { runRow } from '../../server/store/run-rows.ts';
import type { WorkflowWrite } from '../../server/store/workflow-store.ts';
import { createTestDatabase, findCitusNodes, queryOnce, testServerUrl, urlAt } from '../support/postgres.ts';
import { namespace, range, signalNames, startTestServer } from '../support/server.ts';
import { PaymentLoad } from './payments.ts';

const RUN_TABLES = ['history', 'receipts', 'run_attributes', 'runs', 'tasks', 'tickets', 'workflow_items', 'workflows'];
const DISTRIBUTED = `
  select array_agg(relname::text order by relname) as tables from pg_dist_partition join pg_class on oid = logicalrelid
  where partmethod = 'h' and column_to_column_name(logicalrelid, partkey) = 'shard' group by colocationid`;
const EPOCH = 7;
/** Each is in a shard of its own. */
const KEYS = range(16).map((digit) => digit.toString(16).repeat(32));

const workers = (await findCitusNodes(testServerUrl()))?.filter((node) => !node.isCoordinator) ?? [];

beforeEach(({ skip }) => skip(workers.length === 0, 'The database of the tests is not a Citus with workers.'));

interface Observed {
  readonly store: PostgresWorkflowStore;
  /** Another, as of a second process. */
  readonly rival: PostgresWorkflowStore;
  readonly leases: PostgresLeaseStore;
  /** What Citus reports of the commands that each node runs. */
  readonly commands: string[];
  readonly url: string;
}

/** On a database whose shards all belong to `EPOCH`. */
async function observeStore(epoch = EPOCH): Promise<Observed> {
  const { databaseUrl: url, stop } = await startTestServer();
  await stop();
  await queryOnce(url, `update perdure.leases set owners = array_fill(${EPOCH}, array[256])`);
  const logging = `alter database ${new URL(url).pathname.slice(1)} set citus.log_remote_commands = on`;
  for (const node of [url, ...workers.map((worker) => urlAt(url, worker))]) {
    await queryOnce(node, `set local citus.enable_ddl_propagation = off; ${logging}`);
  }
  const commands: string[] = [];
  const pool = new pg.Pool({ connectionString: url });
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('notice', ({ message = '' }) => commands.push(message)));
  onTestFinished(() => pool.end());
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool: guardPool(pool) }) });
  const database = { db, isDistributed: true, close: () => pool.end() };
  const open = (): PostgresWorkflowStore => new PostgresWorkflowStore(database, new Metrics(), () => epoch);
  return { store: open(), rival: open(), leases: new PostgresLeaseStore(db), commands, url };
}

/** Adds a row to every run table. */
function firstWrite(key: Key, runId: string): WorkflowWrite {
  const namespaceId = randomUUID();
  const data = Buffer.alloc(0);
  const info = { runId, firstRunId: runId, startMs: 1, executionMs: 1, workflowType: 'order', taskQueue: 'orders' };
  const summary = RunSummary.decode(RunSummary.encode({ workflowId: key, info, state: { status: 1 }, properties: {} }));
  const attributes = [{ runId, startMs: 1, attributeKey: key, value: data }];
  return {
    key,
    namespaceId,
    readVersion: 0,
    version: 1,
    wakeAtMs: 0,
    record: data,
    history: [{ runId, lastEventId: 1, data }],
    items: [{ kind: 1, id: 1, data }],
    receipts: [{ key, runId, data }],
    tickets: [{ namespaceId, taskId: 0, ticket: Ticket.create({ serial: runId, limitId: runId, key: 'acme' }) }],
    doneTaskIds: [],
    tasks: [{ taskId: 0, queueKey: key, priority: 3, pass: 1, createdMs: 1, fairnessKey: '' }],
    runs: [{ ...runRow(namespaceId, summary, undefined), attributes, attributesKey: key }],
    deletedRuns: [],
    forget: false,
  };
}

function lastWrite(key: Key, runId: string): WorkflowWrite {
  const nothing = { history: [], receipts: [], tasks: [], runs: [] };
  const removals = { items: [{ kind: 1, id: 1, data: undefined }], doneTaskIds: [0], forget: true };
  const deletedRuns = [{ runId, keepReceipts: false }];
  return { ...firstWrite(key, runId), ...nothing, ...removals, deletedRuns, readVersion: 1, version: 2 };
}

test('the run tables of a new database are distributed together, by shard', async () => {
  const { databaseUrl } = await startTestServer();
  expect(await queryOnce(databaseUrl, DISTRIBUTED)).toEqual([{ tables: RUN_TABLES }]);
});

test('each commit and each read of a workflow is one command to one worker, which calls no other', async () => {
  const { store, commands, url } = await observeStore();
  const runId = randomUUID();
  const steps: ((key: Key) => Promise<unknown>)[] = [
    async (key) => expect(await store.commit(firstWrite(key, runId))).toBe(true),
    async (key) => expect(await store.commit(firstWrite(key, runId))).toBe(false),
    async (key) => expect((await store.load(key))?.items).toHaveLength(1),
    (key) => store.currentVersion(key),
    (key) => store.readEvents({ key, runId, fromEventId: 1, endEventId: 2, maxBytes: 100 }),
    (key) => store.readEvents({ key, runId, fromEventId: 1, endEventId: 1000, maxBytes: 100 }),
    (key) => store.readReceipts(key, [key]),
    (key) => store.readRun(key, runId),
    async (key) => expect(await store.commit(lastWrite(key, runId))).toBe(true),
  ];
  for (const step of steps) {
    const before = commands.length;
    await Promise.all(KEYS.map(step));
    const sent = commands.slice(before).filter((command) => command.startsWith('issuing'));
    expect(sent.length, String(step)).toBe(KEYS.length);
  }
  // Workers report too, so a command from one to another would have been counted.
  expect(commands.filter((command) => /locally: .*UPDATE perdure.workflows_/.test(command))).toHaveLength(KEYS.length);
  for (const table of RUN_TABLES) expect(await queryOnce(url, `select from perdure.${table}`)).toEqual([]);
});

test('a heartbeat needs no worker', async () => {
  const { leases, commands } = await observeStore();
  const nodeId = randomUUID();
  await leases.renew(nodeId, 60_000);
  expect(commands).toEqual([expect.stringContaining('executing the command locally')]);
  expect((await leases.renew(nodeId, 60_000)).liveIds).toContain(nodeId);
});

test("a worker refuses the commit of a node that has lost the shard's lease", async () => {
  const { store, url } = await observeStore(EPOCH - 1);
  await expect(store.commit(firstWrite(hashKey('order'), randomUUID()))).rejects.toBeInstanceOf(Moved);
  expect(await queryOnce(url, 'select from perdure.workflows')).toEqual([]);
});

test('a commit cancelled on the coordinator counts as unknown, since its worker may have finished', async () => {
  const { store, url } = await observeStore();
  const blocker = new pg.Client(url);
  await blocker.connect();
  onTestFinished(() => blocker.end());
  await blocker.query('begin; lock table perdure.history');
  const outcome = store.commit(firstWrite(hashKey('order'), randomUUID())).catch((error: Error) => error);
  const cancel = `select pg_cancel_backend(pid) from pg_stat_activity
    where datname = current_database() and state = 'active' and query like 'select perdure.commit%'`;
  await expect.poll(() => queryOnce(url, cancel)).toHaveLength(1);
  expect(await outcome).toBeInstanceOf(StoreOutage);
});

test('of two commits that read the same version, one wins, and the other writes nothing', async () => {
  const { store, rival, url } = await observeStore();
  for (const key of KEYS) {
    for (const readVersion of [0, 1]) {
      const write = (): WorkflowWrite => {
        return { ...firstWrite(key, randomUUID()), readVersion, version: readVersion + 1, doneTaskIds: [0] };
      };
      expect((await Promise.all([store.commit(write()), rival.commit(write())])).toSorted()).toEqual([false, true]);
    }
  }
  expect(await queryOnce(url, 'select from perdure.history')).toHaveLength(2 * KEYS.length);
});

test('two nodes share a load', async () => {
  const first = await startTestServer();
  const load = new PaymentLoad([first, await startTestServer({ databaseUrl: first.databaseUrl })]);
  await load.progress();
  await load.verify();
});

test('a database that gets Citus later is distributed only on request, and keeps its workflows', async () => {
  const { url: databaseUrl, addCitus, drop } = await createTestDatabase({ isPlainAtFirst: true });
  onTestFinished(drop);
  const distribute = (): Promise<unknown> => queryOnce(databaseUrl, 'select perdure.distribute()');
  const plain = await startTestServer({ databaseUrl });
  await Promise.all(range(20).map((index) => plain.start(`order-${index}`)));
  await plain.stop();
  await expect(distribute()).rejects.toThrow('lacks the citus extension');

  await addCitus();
  const unasked = await startTestServer({ databaseUrl });
  await unasked.signal('order-0', 'before');
  await expect(distribute()).rejects.toThrow('stop every node');
  await unasked.stop();
  expect(await queryOnce(databaseUrl, DISTRIBUTED)).toEqual([]);

  await expect.poll(distribute, { interval: 500 }).toHaveLength(1);
  // Asking again changes nothing.
  await distribute();
  expect(await queryOnce(databaseUrl, DISTRIBUTED)).toEqual([{ tables: RUN_TABLES }]);
  const distributed = await startTestServer({ databaseUrl });
  await distributed.signal('order-0', 'after');
  expect(signalNames(await distributed.history('order-0'))).toEqual(['before', 'after']);
  expect((await distributed.client.CountWorkflowExecutions({ namespace })).count).toBe(20);
  expect((await distributed.pollWorkflowTask()).workflowExecution?.workflowId).toMatch(/^order-/);
});

test('shards move between workers under load, and nothing is lost or doubled', async ({ skip }) => {
  skip(workers.length < 2, 'The Citus of the tests has one worker.');
  const first = await startTestServer();
  const { databaseUrl } = first;
  const load = new PaymentLoad([first, await startTestServer({ databaseUrl })]);
  for (const mode of ['block_writes', 'auto']) {
    await load.progress();
    const [move] = await queryOnce(
      databaseUrl,
      `select format('select citus_move_shard_placement(%s, %L, %s, %L, %s, %L)',
         shardid, s.nodename, s.nodeport, n.nodename, n.nodeport, '${mode}') as statement
       from pg_dist_shard join pg_dist_shard_placement s using (shardid), pg_dist_node n
       where logicalrelid = 'perdure.workflows'::regclass and n.groupid <> 0 and n.noderole = 'primary'
         and (n.nodename, n.nodeport) <> (s.nodename, s.nodeport)
       order by shardid ${mode === 'auto' ? 'desc' : 'asc'} limit 1`,
    );
    await queryOnce(databaseUrl, move?.statement);
  }
  await load.progress();
  await load.verify();
});
