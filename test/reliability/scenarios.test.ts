// Single faults on a simulated cluster, where their timing is exact and waiting costs nothing.
import { expect, test } from 'vitest';
import { QueryResultType } from '../../proto/generated/api.ts';
import { pause } from '../../server/common/waiting.ts';
import { StoreOutage } from '../../server/store/guarded-pool.ts';
import { shardOf, workflowKey } from '../../server/store/keys.ts';
import { activity, range } from '../support/server.ts';
import { simulatedClient } from './simulation/client.ts';
import { SimulatedCluster } from './simulation/cluster.ts';
import { NAMESPACE_ID, type SimulatedNode } from './simulation/node.ts';
import { Weather } from './simulation/weather.ts';
import { Actor, World } from './simulation/world.ts';
import { Calls } from './traffic/calls.ts';
import { Ledger } from './traffic/ledger.ts';
import { runSchedule } from './traffic/schedule.ts';

const LONG_MS = 60_000;

async function startScene(nodeCount: number, seed = 1) {
  const world = new World(seed);
  const weather = new Weather(world);
  const cluster = new SimulatedCluster(world, weather, {});
  const clock = new Actor(world, 'client');
  /** Fails if the work takes longer than this. */
  const run = async <Result>(work: Promise<Result>, limitMs = LONG_MS) => {
    expect(await world.runUntil(work, limitMs), `done within ${limitMs} ms`).toBe(true);
    return await work;
  };
  for (const _node of range(nodeCount)) await run(cluster.add());
  const through = (...nodes: SimulatedNode[]) => new Calls(simulatedClient(clock, nodes, weather), clock, LONG_MS);
  /** Names of workflows or of queues, which are hashed alike, whose shard this node holds. */
  const namesOn = ({ address }: SimulatedNode, count: number) => {
    const { owners, members } = cluster.site.database.leases.table;
    const epoch = members.find((member) => member.address === address)?.epoch;
    const names = range(20 * count + 20).map((index) => `name-${index}`);
    return names.filter((name) => owners[shardOf(workflowKey(NAMESPACE_ID, name))] === epoch).slice(0, count);
  };
  return {
    world,
    cluster,
    nodes: [...cluster.nodes],
    run,
    through,
    namesOn,
    wait: (ms: number) => run(pause(clock, ms), ms + 9),
  };
}

function start(calls: Calls, workflowId: string, name: string) {
  return calls.call('StartWorkflowExecution', {
    workflowId,
    workflowType: { name: 'order' },
    taskQueue: { name },
    requestId: 'start',
  });
}

function poll(calls: Calls, name: string) {
  return calls.call('PollWorkflowTaskQueue', { taskQueue: { name } });
}

async function startWith(calls: Calls, workflowId: string, queue: string, commands: object[]) {
  await start(calls, workflowId, queue);
  await calls.call('RespondWorkflowTaskCompleted', { taskToken: (await poll(calls, queue)).taskToken, commands });
}

test('a query that waits at the home of its queue outlives the crash of that home', async () => {
  const { nodes, run, wait, through, namesOn } = await startScene(2);
  const calls = through(nodes[0]);
  const [[workflowId], [queue]] = nodes.map((node) => namesOn(node, 1));
  await run(startWith(calls, workflowId, queue, []));
  const query = calls.call('QueryWorkflow', { execution: { workflowId }, query: { queryType: 'state' } });
  await wait(100);

  nodes[1].exit();

  const { taskToken } = await run(poll(calls, queue), 1000);
  await run(calls.call('RespondQueryTaskCompleted', { taskToken, completedType: QueryResultType.Answered }));
  await run(query, 100);
});

test('the tasks of a node that cannot be reached do not keep a poller from the rest, and follow once it can', async () => {
  const { cluster, nodes, run, wait, through, namesOn } = await startScene(2);
  const calls = through(nodes[0]);
  const [[queue, near], far] = nodes.map((node) => namesOn(node, 2));
  for (const workflowId of [...far, near]) await run(start(calls, workflowId, queue));
  cluster.site.network.isolated.add(nodes[1].actor);
  cluster.site.network.silence(nodes[1].actor, 0);
  await wait(100);

  expect((await run(poll(calls, queue), 100)).workflowExecution?.workflowId).toBe(near);

  cluster.site.network.isolated.clear();
  for (const workflowId of far)
    expect((await run(poll(calls, queue), 6000)).workflowExecution?.workflowId).toBe(workflowId);
});

test("a start does not wait out the lease of its queue's frozen home", async () => {
  const { nodes, run, through, namesOn } = await startScene(2);
  const calls = through(nodes[0]);
  const [[first, second], [queue]] = nodes.map((node) => namesOn(node, 2));

  nodes[1].actor.freeze();

  await run(start(calls, first, queue), 1100);
  await run(start(calls, second, queue), 50);
  expect((await run(poll(calls, queue), 10_000)).taskToken).not.toHaveLength(0);
});

test('a database that refuses writes is not stormed, and no activity loses an attempt to it', async () => {
  const { cluster, nodes, run, wait, through } = await startScene(1);
  const calls = through(nodes[0]);
  const ids = range(200).map(String);
  await run(
    startWith(
      calls,
      'order',
      'orders',
      ids.map((id) => activity(id)),
    ),
  );
  const { workflows } = cluster.site.database;
  let refusedCount = 0;
  workflows.commit = () => {
    refusedCount++;
    throw new StoreOutage(new Error('read-only'));
  };
  const take = () => calls.call('PollActivityTaskQueue', { taskQueue: { name: 'orders' } });
  const first = take();

  await wait(30_000);
  expect(refusedCount).toBeLessThan(150);

  Reflect.deleteProperty(workflows, 'commit');
  const tasks = [await run(first, 2000)];
  while (tasks.length < ids.length) tasks.push(await run(take(), 10_000));
  expect(tasks.map(({ activityId, attempt }) => `${activityId}/${attempt}`).sort()).toEqual(
    ids.map((id) => `${id}/1`).sort(),
  );
});

test('whenever a node stops gracefully, each activity reaches a worker on its first attempt', async () => {
  for (const seed of range(40)) {
    const { world, nodes, run, through } = await startScene(3, seed);
    const calls = through(...nodes);
    const commands = [activity('charge', { retryPolicy: { maximumAttempts: 1 } })];
    const ids = range(6).map((index) => `order-${index}`);
    for (const id of ids) await run(start(calls, id, 'orders'));
    const workflowTasks = await run(Promise.all(ids.map(() => poll(calls, 'orders'))));
    const takeOne = async () => {
      while ((await calls.call('PollActivityTaskQueue', { taskQueue: { name: 'orders' } })).taskToken.length === 0);
    };
    const taking = Promise.all(ids.map(takeOne));
    const leaving = world.pick(nodes);
    leaving.actor.after(world.between(0, 25), () => void leaving.stop());

    for (const { taskToken } of workflowTasks) {
      const complete = () => calls.call('RespondWorkflowTaskCompleted', { taskToken, commands }).catch(() => {});
      nodes.find((node) => node !== leaving)?.actor.after(world.between(0, 25), complete);
    }

    await run(taking, 1000);
  }
});

test('a schedule whose workflows cannot be reached waits for them, and reports no error', async () => {
  const { cluster, nodes, run, wait, through, namesOn } = await startScene(2);
  const calls = through(nodes[0]);
  const working = Promise.all(namesOn(nodes[0], 3).map((id) => runSchedule(id, calls, new Ledger())));
  await wait(100);
  cluster.site.network.isolated.add(nodes[1].actor);
  cluster.site.network.silence(nodes[1].actor, 0);
  await wait(15_000);

  cluster.site.network.isolated.clear();

  await run(working, 8000);
  expect(cluster.site.errors).toEqual([]);
});

test('a node that was once frozen past its lease is still replaced at once when it is killed', async () => {
  const { cluster, nodes, wait } = await startScene(2);
  const addresses = () => cluster.site.database.leases.table.members.map(({ address }) => address);
  nodes[1].actor.freeze();
  await wait(9000);
  expect(addresses()).toEqual([nodes[0].address]);
  nodes[1].actor.thaw();
  await wait(1000);
  expect(addresses()).toHaveLength(2);
  cluster.site.afterExit = () => {};

  nodes[1].exit();

  await wait(100);
  expect(addresses()).toEqual([nodes[0].address]);
});

test('when Postgres has been away for longer than a lease, no shard moves', async () => {
  const { cluster, nodes, wait } = await startScene(3);
  const before = cluster.site.database.leases.table;
  for (const node of nodes) node.isCutOffFromDatabase = true;
  await wait(20_000);

  for (const node of nodes) {
    node.isCutOffFromDatabase = false;
    await wait(2000);
  }

  await wait(10_000);
  expect(cluster.site.database.leases.table).toBe(before);
});
