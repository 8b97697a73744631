// What the server relies on from its store, asked of Postgres and of the simulation's stand-in alike.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  EventBatch,
  Properties,
  RunInfo,
  RunState,
  RunSummary,
  ScheduleRecord,
  Ticket,
} from '../../proto/generated/records.ts';
import { systemClock } from '../../server/common/clock.ts';
import { Metrics } from '../../server/common/metrics.ts';
import { Moved } from '../../server/common/moved.ts';
import { openDatabase } from '../../server/store/database.ts';
import { hashKey, shardOf } from '../../server/store/keys.ts';
import { PostgresLeaseStore } from '../../server/store/lease-store.ts';
import { migrate } from '../../server/store/migrate.ts';
import { PostgresLineStore } from '../../server/store/postgres-line-store.ts';
import { PostgresTaskStore } from '../../server/store/postgres-task-store.ts';
import { PostgresWorkflowStore } from '../../server/store/postgres-workflow-store.ts';
import { runRow } from '../../server/store/run-rows.ts';
import { ScheduleStore } from '../../server/store/schedule-store.ts';
import { range, testDatabaseUrl } from '../support/server.ts';
import { createMemoryDatabase } from './simulation/memory-database.ts';

const EPOCH = 1;
const ALL_SHARDS = range(256);
const namespaceId = randomUUID();
const KEYS = ['a', 'b', 'c'].map(hashKey);
const [KEY] = KEYS;
const QUEUE = hashKey('queue');
const RUN_IDS = [randomUUID(), randomUUID()];
const metrics = new Metrics();

async function openPostgres() {
  const logger = pino({ level: 'silent' });
  const database = openDatabase({ url: await testDatabaseUrl(), logger, queryTimeoutMs: 0 });
  onTestFinished(() => database.close());
  await migrate(database.db, logger);
  const workflows = new PostgresWorkflowStore(database, metrics, () => EPOCH);
  const tasks = new PostgresTaskStore(database);
  return holdingAll({
    leases: new PostgresLeaseStore(database.db),
    workflows,
    tasks,
    lines: new PostgresLineStore(database),
    schedules: new ScheduleStore(database),
  });
}

function openMemory() {
  const database = createMemoryDatabase(systemClock);
  const commit = database.workflows.commit.bind(database.workflows);
  Object.assign(database.workflows, { commit: async (write) => commit(write, EPOCH) });
  return holdingAll(database);
}

async function holdingAll(stores) {
  await stores.leases.replace({ version: 1, owners: Array(256).fill(EPOCH), members: [] });
  return stores;
}

function write(fields = {}) {
  const lists = {
    history: [],
    items: [],
    receipts: [],
    doneTaskIds: [],
    tasks: [],
    tickets: [],
    runs: [],
    deletedRuns: [],
  };
  return {
    key: KEY,
    namespaceId,
    readVersion: 0,
    version: 1,
    wakeAtMs: 0,
    record: Buffer.of(1),
    forget: false,
    ...lists,
    ...fields,
  };
}

function events(runId: string, from: number, count: number) {
  const data = EventBatch.encode({ events: range(count).map((index) => Buffer.of(from + index)) });
  return { runId, lastEventId: from + count - 1, data };
}

describe.each([
  ['Postgres', openPostgres],
  ['the simulated store', openMemory],
])('%s', (_name, open) => {
  test('writes nothing of a commit that names the wrong version, or whose shard is not held', async () => {
    const { workflows, leases } = await open();
    const rest = { history: [events(RUN_IDS[0], 1, 2)], items: [{ kind: 1, id: 1, data: Buffer.of(1) }] };
    expect(await workflows.commit(write({ readVersion: 5, ...rest }))).toBe(false);
    expect(await workflows.commit(write())).toBe(true);
    expect(await workflows.commit(write({ version: 2, ...rest }))).toBe(false);
    expect(await workflows.commit(write({ readVersion: 7, version: 2, ...rest }))).toBe(false);
    await leases.replace({
      version: 2,
      owners: ALL_SHARDS.map((shard) => (shard === shardOf(KEY) ? 2 : EPOCH)),
      members: [],
    });
    await expect(workflows.commit(write({ readVersion: 1, version: 2, ...rest }))).rejects.toBeInstanceOf(Moved);

    expect(await workflows.load(KEY)).toEqual({ version: 1, wakeAtMs: 0, record: Buffer.of(1), items: [] });
    expect(
      await workflows.readEvents({ key: KEY, runId: RUN_IDS[0], fromEventId: 1, endEventId: 3, maxBytes: 99 }),
    ).toEqual([]);
    expect(await workflows.commit(write({ key: KEYS[1] }))).toBe(true);
  });

  test('keeps tickets in line by priority and arrival, and lets one of two changes to their holders through', async () => {
    const { workflows, lines } = await open();
    const [line, otherLine] = ['a', 'b'].map((key) => ({ namespaceId, limitId: RUN_IDS[0], key }));
    const refs = range(4).map((taskId) => ({ workflowKey: KEY, taskId, serial: randomUUID() }));
    const row = (taskId, fields = {}) => {
      const ticket = Ticket.create({ ...line, id: taskId, serial: refs[taskId].serial, priority: 3, ...fields });
      return { namespaceId, taskId, ticket };
    };
    await workflows.commit(write({ tickets: [row(2), row(1), row(0, { priority: 1 }), row(3, otherLine)] }));
    await workflows.commit(
      write({ readVersion: 1, version: 2, tickets: [row(2), row(3, { ...otherLine, hasSlot: true })] }),
    );

    const heads = [line, otherLine].map((each) => ({ line: each, count: 2 }));
    expect(await lines.readHeads(heads)).toEqual([[refs[0], refs[2]], []]);
    expect(await lines.readWaitingLines(undefined, 9)).toEqual([line]);
    expect(await lines.readWaitingLines(line, 9)).toEqual([]);
    await workflows.commit(write({ readVersion: 2, version: 3, tickets: [{ namespaceId, taskId: 0 }] }));
    expect(await lines.readTickets([refs[0], refs[1], refs[3], { ...refs[2], serial: randomUUID() }])).toEqual(
      new Map([
        [refs[1].serial, false],
        [refs[3].serial, true],
      ]),
    );

    const holders = (readVersion, version, tickets, of = line) => ({ line: of, readVersion, version, tickets });
    expect(await lines.writeHolders([holders(0, 1, [refs[1]]), holders(5, 6, [refs[3]], otherLine)])).toEqual([
      true,
      false,
    ]);
    expect(await lines.writeHolders([holders(0, 2, [refs[2]])])).toEqual([false]);
    expect(await lines.writeHolders([holders(1, 2, [refs[1], refs[2]])])).toEqual([true]);
    expect(await lines.writeHolders([holders(1, 3, [])])).toEqual([false]);
    expect(await lines.readHolders([otherLine, line])).toEqual([
      { version: 0, tickets: [] },
      { version: 2, tickets: [refs[1], refs[2]] },
    ]);
    expect(await lines.readHeldLines(undefined, 9)).toEqual([line]);
    expect(await lines.writeHolders([holders(2, 3, [])])).toEqual([true]);
    expect(await lines.readHeldLines(undefined, 9)).toEqual([]);
    await workflows.commit(write({ readVersion: 3, version: 4, forget: true }));
    expect(await lines.readTickets(refs)).toEqual(new Map());
  });

  test('lets one of two changes to the leases through, and reports the heartbeats that have not run out', async () => {
    const { leases } = await open();
    const [lasting, lapsed, asking] = range(3).map(() => randomUUID());
    const member = { id: lasting, epoch: 2, address: 'a:1', isLeaving: false, hasReturned: false };
    const table = { version: 2, owners: Array(256).fill(2), members: [member] };
    await leases.renew(lasting, 3_600_000);
    await leases.renew(lapsed, 0);

    expect([await leases.replace(table), await leases.replace({ ...table, members: [] })]).toEqual([true, false]);
    expect(await leases.renew(asking, 1000)).toEqual({ table, liveIds: [lasting] });
  });

  test('saves a schedule only over the version that was read, and finds it when it is due', async () => {
    const { schedules } = await open();
    const record = ScheduleRecord.decode(ScheduleRecord.encode({ namespaceId, scheduleId: 'daily' }));
    const created = await schedules.create(record, Number.POSITIVE_INFINITY);
    const { key } = created;
    expect(await schedules.create(record, 1)).toBeUndefined();
    expect(await schedules.readWakeUps(ALL_SHARDS, 9)).toEqual([]);

    const saved = await schedules.save(created, record, 50);
    expect(await schedules.save(created, record, 60)).toBeUndefined();
    await schedules.postponeWakeUp(key, 70);
    await schedules.postponeWakeUp(key, 10);

    expect(await schedules.read(key)).toMatchObject({
      version: saved.version,
      wakeAtMs: 70,
      record: { scheduleId: 'daily' },
    });
    expect(await schedules.readWakeUps([shardOf(key)], 9)).toEqual([{ key, wakeAtMs: 70 }]);
    expect(await schedules.readWakeUps([shardOf(key) ^ 1], 9)).toEqual([]);
  });
});

const small = fc.integer({ min: 1, max: 3 });
const step = fc.record({
  key: fc.constantFrom(...KEYS),
  runId: fc.constantFrom(...RUN_IDS),
  isStale: fc.nat(5).map((roll) => roll === 0),
  wakes: fc.boolean(),
  eventCount: fc.nat(3),
  items: fc.uniqueArray(fc.record({ id: small, isDeleted: fc.boolean() }), { selector: ({ id }) => id }),
  receipt: small,
  task: fc.record({
    taskId: small,
    priority: small,
    pass: small,
    fairnessKey: fc.constantFrom('', 'a'),
    isDone: fc.boolean(),
  }),
  ending: fc.constantFrom('', '', '', '', 'deleteRun', 'deleteRunButReceipts', 'forget', 'postpone'),
});

test('after each of 200 random commits, Postgres and the simulated store answer every read alike', async () => {
  const [postgres, memory] = [await openPostgres(), await openMemory()];
  let wonCount = 0;
  for (const [index, drawn] of fc.sample(step, { seed: 1, numRuns: 200 }).entries()) {
    const { key, runId, task, ending } = drawn;
    const data = Buffer.of(index);
    const eventsSoFar = memory.workflows.readEvents({ key, runId, fromEventId: 1, endEventId: 999 }).length;
    const info = RunInfo.create({
      runId,
      firstRunId: RUN_IDS[0],
      startMs: 1 + RUN_IDS.indexOf(runId),
      workflowType: 'order',
    });
    const summary = RunSummary.create({
      workflowId: key,
      info,
      state: RunState.create({ status: 1, nextEventId: index }),
      properties: Properties.create(),
    });
    const change = write({
      key,
      readVersion: memory.workflows.currentVersion(key) + Number(drawn.isStale),
      version: 10 * (index + 1),
      wakeAtMs: drawn.wakes ? 1000 - index : 0,
      record: data,
      history: drawn.eventCount === 0 ? [] : [events(runId, eventsSoFar + 1, drawn.eventCount)],
      items: drawn.items.map(({ id, isDeleted }) => ({ kind: 1, id, data: isDeleted ? undefined : data })),
      receipts: [{ key: hashKey(`${drawn.receipt}`), runId, data }],
      doneTaskIds: [task.taskId],
      tasks: task.isDone ? [] : [{ ...task, workflowKey: key, queueKey: QUEUE, createdMs: index }],
      runs: [runRow(namespaceId, summary, [])],
      deletedRuns: ending.startsWith('deleteRun') ? [{ runId, keepReceipts: ending.endsWith('Receipts') }] : [],
      forget: ending === 'forget',
    });

    const [real, simulated] = await Promise.all(
      [postgres, memory].map((stores) => commitAndRead(stores, change, drawn)),
    );

    expect(simulated, `step ${index}`).toEqual(real);
    wonCount += Number(real.won);
  }
  expect(wonCount).toBeGreaterThan(100);
});

async function commitAndRead({ workflows, tasks }, change, { key, runId, task, ending }) {
  const sorted = (rows) => rows.map((row) => JSON.stringify(Object.entries(row).sort())).sort();
  const won = await workflows.commit(change);
  if (ending === 'postpone') await workflows.postponeWakeUp(key, 5000 + change.version);
  const loaded = await workflows.load(key);
  return {
    won,
    loaded: loaded && { ...loaded, items: sorted(loaded.items) },
    version: await workflows.currentVersion(key),
    receipts: sorted(await workflows.readReceipts(key, ['1', '2'].map(hashKey))),
    events: await workflows.readEvents({ key, runId, fromEventId: 2, endEventId: 7, maxBytes: 9999 }),
    run: await workflows.readRun(key, runId),
    lastRun: await workflows.readLastRunOfChain(key, RUN_IDS[0]),
    wakeUps: [await workflows.readWakeUps(ALL_SHARDS, 2), await workflows.readWakeUps([shardOf(key)], 2)],
    tasks: await tasks.readTasks(QUEUE, { ...task, workflowKey: key }, 3),
    groups: sorted(await tasks.readGroups(QUEUE, 99)),
    counts: sorted(await tasks.countTasks(QUEUE)),
    heads: await tasks.readHeads([QUEUE, KEY]),
  };
}
