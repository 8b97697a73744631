import { expect, test } from 'vitest';
import { CommandType } from '../../proto/generated/api.ts';
import { workflowKey } from '../../server/store/keys.ts';
import { perdure } from '../cli/client-harness.ts';
import { queryOnce } from '../support/postgres.ts';
import {
  activity,
  continueAsNew,
  finish,
  namespace,
  range,
  startTestServer,
  type TestServer,
  testDatabaseUrl,
  timer,
} from '../support/server.ts';

const GARBAGE = String.raw`'\xffffff'`;
const OF_ITS_RUNS = 'run_id in (select run_id from perdure.runs where $it)';
const signalOther = {
  commandType: CommandType.SignalExternalWorkflowExecution,
  signalExternalWorkflowExecutionCommandAttributes: { execution: { workflowId: 'unreadable' }, signalName: 'hello' },
};

/** The commands of a workflow's first task. */
const FIRST_STEPS = {
  waiting: [activity('charge'), timer('nudge', 3600)],
  crowded: range(30).map((index) => activity(`charge-${index}`)),
  closed: [finish],
  continued: [continueAsNew],
  // Its receiver cannot be loaded, so the message stays in the outbox.
  sending: [signalOther],
};

/** A workflow id, its state, what is done to its rows, and what must be reported. */
const DAMAGE: [string, keyof typeof FIRST_STEPS, string, RegExp][] = [
  ['gap', 'waiting', `delete from perdure.history where last_event_id < 4 and ${OF_ITS_RUNS}`, /event 4 where event 1/],
  ['cut', 'waiting', `delete from perdure.history where last_event_id > 3 and ${OF_ITS_RUNS}`, /3 events.* counts 6/],
  [
    'misfiled',
    'closed',
    `update perdure.history set last_event_id = 9 where last_event_id = 5 and ${OF_ITS_RUNS}`,
    /filed under event 9/,
  ],
  [
    'bad-events',
    'closed',
    `update perdure.history set data = ${GARBAGE} where ${OF_ITS_RUNS}`,
    /events up to \d that cannot/,
  ],
  ['two-open', 'continued', 'update perdure.runs set status = 1 where $it', /listed as open, but the current run is/],
  ['status', 'closed', 'update perdure.runs set status = 3 where $it', /as Failed, but its history says Completed/],
  ['length', 'closed', 'update perdure.runs set history_length = 7 where $it', /listed with 7 events, but has 5/],
  ['never-closed', 'closed', 'update perdure.runs set close_ms = null where $it', /columns and record disagree/],
  ['unlisted', 'waiting', 'delete from perdure.runs where $it', /has no list row/],
  ['bad-list-row', 'closed', `update perdure.runs set record = ${GARBAGE} where $it`, /list row of run .* cannot be/],
  ['asleep', 'waiting', 'update perdure.workflows set wake_at_ms = null where $it', /deadline at .* no wake-up time/],
  ['late', 'waiting', 'update perdure.workflows set wake_at_ms = 9e12 where $it', /not woken until 2255/],
  ['unsent', 'sending', 'update perdure.workflows set wake_at_ms = null where $it', /messages to send, but has no/],
  ['no-task', 'waiting', 'delete from perdure.tasks where $it', /event 5 waits .* not in the backlog of "orders"/],
  ['wrong-queue', 'waiting', 'update perdure.tasks set queue_key = workflow_key where $it', /not in the backlog/],
  ['stray-task', 'waiting', 'update perdure.tasks set task_id = 99 where $it', /task_id 99, but no such task waits/],
  ['bad-state', 'waiting', `update perdure.workflows set record = ${GARBAGE} where $it`, /state cannot be decoded/],
  ['empty-state', 'waiting', "update perdure.workflows set record = '' where $it", /names another workflow, or none/],
  ['bad-item', 'crowded', `update perdure.workflow_items set data = ${GARBAGE} where $it`, /state cannot be decoded/],
  ['rowless', 'crowded', 'delete from perdure.workflows where $it', /workflow_items, but none.*has no current run/s],
  [
    'bad-receipt',
    'closed',
    `insert into perdure.receipts select shard, workflow_key, run_id, run_id, ${GARBAGE} from perdure.runs where $it`,
    /receipt .* cannot be decoded/,
  ],
];

const verify = (url: string) => perdure(['verify', '--database-url', url]);

async function prepare(server: TestServer, workflowId: string, steps: keyof typeof FIRST_STEPS): Promise<void> {
  await server.start(workflowId, { taskQueue: { name: workflowId } });
  await server.complete(await server.pollWorkflowTask(workflowId), ...FIRST_STEPS[steps]);
}

async function namespaceIdOf({ client }: TestServer): Promise<string> {
  return (await client.DescribeNamespace({ namespace })).namespaceInfo?.id ?? '';
}

test('each kind of damage is reported for its workflow, and for no other', async () => {
  const server = await startTestServer();
  const { databaseUrl } = server;
  const namespaceId = await namespaceIdOf(server);
  const keyOf = (workflowId: string) => workflowKey(namespaceId, workflowId);
  await queryOnce(
    databaseUrl,
    `insert into perdure.workflows select perdure.shard_of(key), key, '${namespaceId}', 1, null, ${GARBAGE}
     from cast('${keyOf('unreadable')}' as uuid) as key`,
  );
  const kinds = Object.keys(FIRST_STEPS) as (keyof typeof FIRST_STEPS)[];
  await Promise.all([
    ...DAMAGE.map(([workflowId, steps]) => prepare(server, workflowId, steps)),
    ...kinds.map((steps) => prepare(server, `sound-${steps}`, steps)),
  ]);
  await server.stop();
  const statements = DAMAGE.map(([id, , statement]) => statement.replace('$it', `workflow_key = '${keyOf(id)}'`));
  statements.push(
    `delete from perdure.workflows where workflow_key = '${keyOf('unreadable')}'`,
    `insert into perdure.namespaces values (gen_random_uuid(), 'broken', ${GARBAGE})`,
  );
  await queryOnce(databaseUrl, statements.join(';'));

  const { code, stdout, stderr } = await verify(databaseUrl);
  const faults = stdout.split(/\n(?! )/);
  for (const [workflowId, , , expected] of DAMAGE) {
    const own = faults.filter((fault) => fault.startsWith(`namespace "default", workflow "${workflowId}" (`));
    expect(own.join('\n'), workflowId).toMatch(expected);
  }
  expect(stdout).toMatch(/no wake-up time\.\n {2}Set wake_at_ms to 1/);
  expect(stdout).toMatch(/^run \S+ \(shard \d+\)\n {2}It has rows in perdure.history, but none in perdure.runs/m);
  expect(stdout).toMatch(/^perdure.namespaces, id \S+\n {2}Its record cannot be decoded/m);
  expect(stdout).not.toContain('sound-');
  expect(stderr).toContain(`Workflows checked: ${DAMAGE.length + kinds.length}.`);
  expect(code).toBe(1);
});

test('writes in progress raise no alarm, over several pages, on a connection that may not write', async () => {
  const server = await startTestServer();
  const namespaceId = await namespaceIdOf(server);
  // One shard gets more workflows than a snapshot holds, and more backlog rows than a page.
  const ids = range(30_000).map((index) => `order-${index}`);
  const inOneShard = ids.filter((id) => workflowKey(namespaceId, id).startsWith('00')).slice(0, 70);
  await Promise.all(inOneShard.map((id) => prepare(server, id, 'waiting')));
  const busyId = inOneShard.map((id) => [workflowKey(namespaceId, id), id]).sort()[0]?.[1] ?? '';
  await server.signal(busyId, 'fan-out');
  await server.complete(await server.pollWorkflowTask(busyId), ...range(600).map((index) => activity(`${index}`)));

  let isVerifying = true;
  const writing = (async () => {
    while (isVerifying) await server.signal(busyId, 'tick');
  })();
  const url = new URL(server.databaseUrl);
  url.searchParams.set('options', '-c default_transaction_read_only=on');
  const outcome = await verify(url.href);
  isVerifying = false;
  await writing;
  expect(outcome).toEqual({ code: 0, stdout: '', stderr: 'Workflows checked: 70. Runs: 70. Faults: 0.\n' });
});

test('a database that Perdure has never used does not pass', async () => {
  const { code, stderr } = await verify(await testDatabaseUrl());
  expect(stderr).toContain("has no tables of Perdure's; correct --database-url.");
  expect(code).toBe(1);
});
