// Nodes in the test's own process, each called directly.
import { once } from 'node:events';
import { connect } from 'node:http2';
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { QueryResultType, WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { queryOnce } from '../support/postgres.ts';
import {
  activity,
  bytes,
  eventNames,
  finish,
  namespace,
  range,
  signalNames,
  startTestServer,
} from '../support/server.ts';
import { expectEvenShares } from './processes.ts';

async function startNodes(count: number, limits = {}) {
  const nodes = [await startTestServer({ nodes: 1, limits })];
  const { databaseUrl } = nodes[0];
  while (nodes.length < count) nodes.push(await startTestServer({ nodes: 1, limits, databaseUrl }));
  await expectEvenShares(nodes);
  return nodes;
}

const IDS = range(24).map((index) => `order-${index}`);

test('signals sent through two nodes at once, each of them twice, are all recorded once', async () => {
  const [first, second] = await startNodes(2);
  await first.start('order');
  const names = range(200).map((index) => `signal-${index}`);

  await Promise.all(names.flatMap((name) => [first.signal('order', name, name), second.signal('order', name, name)]));

  const history = await second.history('order');
  expect(history.map((event) => event.eventId)).toEqual(range(202).map((index) => index + 1));
  expect(signalNames(history).toSorted()).toEqual(names.toSorted());
});

test('of two starts of one id through two nodes, one wins', async () => {
  const [first, second] = await startNodes(2);
  for (const id of IDS) {
    const results = await Promise.allSettled([first.start(id), second.start(id)]);
    const codes = results.map((result) => (result.status === 'fulfilled' ? status.OK : result.reason.code));
    expect(codes.toSorted()).toEqual([status.OK, status.ALREADY_EXISTS]);
  }
});

test('a write whose version has been overtaken loses, and is decided again on what is stored', async () => {
  const [node] = await startNodes(1);
  await node.start('order');
  await node.signal('order', 'first');
  await queryOnce(node.databaseUrl, 'create table public.before as select * from perdure.workflows');
  await node.signal('order', 'undone', 'request');
  // Takes the last commit back behind the node's cache.
  await queryOnce(
    node.databaseUrl,
    `update perdure.workflows set (version, record) = (select version, record from public.before);
     delete from perdure.history where last_event_id = 4`,
  );

  await node.signal('order', 'second');

  expect(await node.metric('perdure_version_conflicts_total')).toBe(1);
  expect(signalNames(await node.history('order'))).toEqual(['first', 'second']);
});

test('Postgres refuses the commit of a node whose shards are gone, before the node has heard', async () => {
  const [node] = await startNodes(1, { leaseMs: 3_600_000 });
  await node.start('order');
  await queryOnce(
    node.databaseUrl,
    `update perdure.leases set owners = array_fill(0, array[256]), members = '[]', version = 9`,
  );

  await node.signal('order', 'paid');

  expect(await node.metric('perdure_fenced_commits_total')).toBeGreaterThan(0);
  expect(await queryOnce(node.databaseUrl, 'select distinct unnest(owners) as epoch from perdure.leases')).toEqual([
    { epoch: 10 },
  ]);
  expect(signalNames(await node.history('order'))).toEqual(['paid']);
});

test('a lone poller gets the tasks of every node, by priority and then in order', async () => {
  const nodes = await startNodes(3);
  for (const [index, id] of IDS.entries())
    await nodes[index % 3].start(id, { priority: { priorityKey: 2 - (index % 2) } });

  const taken = [];
  for (const _id of IDS) taken.push((await nodes[1].pollWorkflowTask()).workflowExecution?.workflowId);

  expect(taken).toEqual([
    ...IDS.filter((_id, index) => index % 2 === 1),
    ...IDS.filter((_id, index) => index % 2 === 0),
  ]);
});

test("a hot queue's tasks meet their polls on other nodes than its home", async () => {
  const nodes = await startNodes(3);
  let finished = 0;
  const work = async (node) => {
    for (let task = await node.pollWorkflowTask(); task.taskToken.length > 0; task = await node.pollWorkflowTask()) {
      await node.complete(task, finish);
      finished++;
    }
  };
  for (const node of nodes) for (const _poller of range(8)) work(node).catch(() => {});

  let started = 0;
  const nodesThatMatched = async () => {
    for (const _start of range(20)) await nodes[0].start(`order-${started++}`);
    return (await Promise.all(nodes.map((node) => node.metric('perdure_branch_matches_total')))).filter(Boolean);
  };
  await expect.poll(nodesThatMatched).toHaveLength(2);
  await expect.poll(() => finished).toBe(started);
});

test('polls, queries and waits for a result that one node has forwarded outlive the stop of the other', async () => {
  const [staying, leaving] = await startNodes(2);
  for (const id of IDS) {
    await staying.start(id, { taskQueue: { name: id } });
    await staying.complete(await staying.pollWorkflowTask(id));
  }
  const waits = IDS.map((workflowId) =>
    staying.client.GetWorkflowExecutionHistory({
      namespace,
      execution: { workflowId },
      waitNewEvent: true,
      historyEventFilterType: 2,
    }),
  );
  const queries = IDS.map((workflowId) =>
    staying.client.QueryWorkflow({ namespace, execution: { workflowId }, query: { queryType: 'state' } }),
  );
  const polls = IDS.map((id) => staying.pollActivityTask(id));
  const waitingPolls = async () =>
    (await staying.metric('perdure_waiting_polls')) + (await leaving.metric('perdure_waiting_polls'));
  await expect.poll(waitingPolls).toBe(IDS.length);

  await leaving.stop();

  for (const [index, id] of IDS.entries()) {
    const { taskToken } = await staying.pollWorkflowTask(id);
    await staying.client.RespondQueryTaskCompleted({
      namespace,
      taskToken,
      completedType: QueryResultType.Answered,
      queryResult: bytes(id),
    });
    expect(String((await queries[index]).queryResult?.payloads[0]?.data)).toBe(id);
    await staying.signal(id, 'go');
    await staying.complete(await staying.pollWorkflowTask(id), activity('charge', { taskQueue: { name: id } }), finish);
  }
  for (const { history } of await Promise.all(waits))
    expect(eventNames(history.events)).toEqual(['WorkflowExecutionCompleted']);
  await staying.start('last');
  await staying.complete(
    await staying.pollWorkflowTask(),
    ...IDS.map((id) => activity(id, { taskQueue: { name: id } })),
  );
  expect((await Promise.all(polls)).map((task) => task.activityId)).toEqual(IDS);
});

test('schedules act once for each time, and a batch operation once for each run, while nodes come and go', async () => {
  const [first, second] = await startNodes(2);
  const ids = IDS.slice(0, 8);
  for (const scheduleId of ids) {
    const startWorkflow = { workflowId: scheduleId, workflowType: { name: 'report' }, taskQueue: { name: 'reports' } };
    const spec = { interval: [{ interval: { seconds: 1 } }] };
    const state = { limitedActions: true, remainingActions: 3 };
    const schedule = { spec, action: { startWorkflow }, policies: { overlapPolicy: 6 }, state };
    await first.client.CreateSchedule({ namespace, scheduleId, schedule });
  }
  for (const id of IDS) await first.start(id);
  const operation = {
    visibilityQuery: "WorkflowType = 'order'",
    signalOperation: { signal: 'ping' },
    maxOperationsPerSecond: 12,
  };
  await second.client.StartBatchOperation({ namespace, jobId: 'job', reason: 'test', ...operation });

  const third = await startTestServer({ nodes: 1, databaseUrl: first.databaseUrl });
  await first.stop();
  await second.stop();

  const progress = () => third.client.DescribeBatchOperation({ namespace, jobId: 'job' });
  await expect.poll(progress).toMatchObject({ state: 2, completeOperationCount: IDS.length });
  for (const id of IDS) expect(signalNames(await third.history(id))).toEqual(['ping']);
  for (const scheduleId of ids) {
    await expect
      .poll(async () => (await third.client.DescribeSchedule({ namespace, scheduleId })).info?.actionCount)
      .toBe(3);
  }
  const { executions } = await third.client.ListWorkflowExecutions({ namespace, query: "WorkflowType = 'report'" });
  expect(executions.map(({ status }) => status)).toEqual(Array(3 * ids.length).fill(WorkflowExecutionStatus.Running));
});

test("a node on a copy of the database is not let in by the original's nodes", async () => {
  const [original] = await startNodes(1, { leaseMs: 3_600_000 });
  const copy = await startTestServer({ nodes: 1 });
  await copy.stop();
  const [{ secret, owners, members }] = await queryOnce(
    original.databaseUrl,
    `select encode(node_secret, 'hex') as secret, owners::text, members::text from perdure.cluster, perdure.leases`,
  );
  await queryOnce(
    copy.databaseUrl,
    `update perdure.cluster set node_secret = decode('${secret}', 'hex');
     update perdure.leases set version = 1, owners = '${owners}', members = '${members}';
     insert into perdure.heartbeats values ('${JSON.parse(members)[0].id}', now() + interval '2 seconds')`,
  );

  const onCopy = await startTestServer({ nodes: 1, databaseUrl: copy.databaseUrl, limits: { leaseMs: 1500 } });
  await onCopy.start('order');

  expect(await original.metric('perdure_nodes')).toBe(1);
  expect(eventNames(await onCopy.history('order'))).toHaveLength(2);
  expect(await queryOnce(original.databaseUrl, 'select from perdure.workflows')).toEqual([]);
});

test('the node port takes no call without the key that is kept in Postgres', async () => {
  const [node] = await startNodes(1);
  const tls = {
    ciphers: 'ECDHE-PSK-CHACHA20-POLY1305',
    maxVersion: 'TLSv1.2',
    checkServerIdentity: () => undefined,
  } as const;
  const handshake = async (url: string, options = {}) => {
    const session = connect(url, options);
    const outcome = await Promise.race([
      once(session, 'remoteSettings'),
      once(session, 'close').then(() => false),
    ]).catch(() => false);
    session.destroy();
    return outcome !== false;
  };
  const withKey = (psk: Buffer) =>
    handshake(`https://${node.nodeAddress}`, { ...tls, pskCallback: () => ({ psk, identity: 'perdure' }) });
  const [{ node_secret: secret }] = await queryOnce(node.databaseUrl, 'select node_secret from perdure.cluster');

  expect(await withKey(secret)).toBe(true);
  expect(await withKey(Buffer.alloc(32))).toBe(false);
  expect(await handshake(`https://${node.nodeAddress}`, { rejectUnauthorized: false })).toBe(false);
  expect(await handshake(`http://${node.nodeAddress}`)).toBe(false);
});
