// Nodes die, freeze, join and restart under load.
import { expect, onTestFinished, test } from 'vitest';
import { connectLeanClient } from '../../bench/lean-client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { findViolations, listRuns } from '../reliability/checker.ts';
import { Traffic } from '../reliability/traffic/traffic.ts';
import { findLeakedSlots, setTransferLimits } from '../reliability/traffic/transfer-limits.ts';
import { Transfers } from '../reliability/traffic/transfers.ts';
import { namespace, range, readMetric, signalNames } from '../support/server.ts';
import { expectEvenShares, startCluster } from './processes.ts';

const SHORT_LEASE = ['--limit-lease-ms', '1500'];

test('under load, a node is killed, one added, one frozen past its lease and all restarted, and nothing is lost or doubled', async () => {
  const cluster = await startCluster(3, SHORT_LEASE);
  const { nodes } = cluster;
  await setTransferLimits(nodes[0].address);
  const traffic = new Traffic({ client: cluster.client, customers: 12 });
  const transfers = new Transfers(traffic.calls);
  onTestFinished(() => traffic.stop());
  const workGoesOn = async () => {
    const wanted = traffic.ledger.finishedCount + 6;
    await expect.poll(() => traffic.ledger.finishedCount).toBeGreaterThan(wanted);
  };
  await workGoesOn();

  await cluster.end(nodes[0], 'SIGKILL');
  await expectEvenShares(nodes);
  await cluster.add();
  await expectEvenShares(nodes);
  await workGoesOn();

  const [frozen, ...others] = nodes;
  void frozen.kill('SIGSTOP');
  onTestFinished(() => void frozen.kill('SIGCONT'));
  await expectEvenShares(others);
  void frozen.kill('SIGCONT');
  await expectEvenShares(nodes);
  await workGoesOn();

  for (const node of [...nodes]) {
    const adding = cluster.add();
    expect(await cluster.end(node, 'SIGTERM')).toMatchObject({ code: 0 });
    await adding;
  }
  await workGoesOn();

  await Promise.all([traffic.drain(), transfers.drain()]);
  expect([...transfers.findViolations(), ...(await findLeakedSlots(nodes[0].address))]).toEqual([]);
  expect(transfers.peaks().get('debits')?.peak).toBe(2);
  expect(await findViolations(traffic.ledger, traffic.calls, await listRuns(traffic.calls))).toEqual([]);
});

test('a node that thaws after its lease has gone writes nothing stale, and shows nothing stale', async () => {
  const { nodes, client } = await startCluster(2, SHORT_LEASE);
  await expectEvenShares(nodes);
  const [frozen, other] = nodes.map((node) => ({ ...node, client: connectLeanClient(WorkflowService, node.address) }));
  onTestFinished(() => [frozen, other].forEach((node) => void node.client.close()));
  const executions = range(20).map((index) => ({ workflowId: `order-${index}` }));
  const signalAll = (through, signalName) =>
    Promise.all(
      executions.map((workflowExecution) =>
        through.SignalWorkflowExecution({ namespace, workflowExecution, signalName }),
      ),
    );
  const readAll = (through) =>
    Promise.all(
      executions.map(async (execution) => {
        const request = { namespace, execution, waitNewEvent: true };
        return signalNames((await through.GetWorkflowExecutionHistory(request)).history.events);
      }),
    );
  for (const execution of executions) {
    const start = { namespace, workflowType: { name: 'order' }, taskQueue: { name: 'orders' }, ...execution };
    Object.assign(execution, { runId: (await client.StartWorkflowExecution(start)).runId });
  }
  await signalAll(frozen.client, 'before');

  void frozen.kill('SIGSTOP');
  onTestFinished(() => void frozen.kill('SIGCONT'));
  await expectEvenShares([other]);
  await signalAll(other.client, 'meanwhile');
  // These wait in its socket, and are the first that it sees.
  const reading = readAll(frozen.client);
  const writing = signalAll(frozen.client, 'after');
  void frozen.kill('SIGCONT');

  for (const names of await reading) expect(names.slice(0, 2)).toEqual(['before', 'meanwhile']);
  // One that was on its way to the other node when that closed the link may be refused, for the client to send again.
  await writing.catch((error) => expect(error.message).toContain('UNAVAILABLE'));
  await expectEvenShares(nodes);
  for (const names of await readAll(other.client)) expect(names.join()).toMatch(/^before,meanwhile(,after)?$/);
});

test('a lone node that restarts after a crash does not sit out its old lease', async () => {
  const cluster = await startCluster(1, ['--limit-lease-ms', '3600000']);
  await cluster.end(cluster.nodes[0], 'SIGKILL');

  const { httpUrl } = await cluster.add();

  expect(await readMetric(httpUrl, 'perdure_shards_held')).toBe(256);
  expect(await readMetric(httpUrl, 'perdure_nodes')).toBe(1);
});
