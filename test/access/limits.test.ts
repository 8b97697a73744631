import { expect, test } from 'vitest';
import { Admin } from '../../proto/generated/admin.ts';
import { HistoryEventFilterType } from '../../proto/generated/api.ts';
import { range } from '../support/server.ts';
import { connect, newWorkflow, outcomeOf, startGuardedServer } from './support.ts';

const namespace = 'default';

test("a connection's polls and calls are bounded, others are not affected, and room comes back", async () => {
  const server = await startGuardedServer({
    auth: undefined,
    limits: { pollsPerConnection: 2, callsPerConnection: 4 },
  });
  const [client, other] = [server.clientWith(), server.clientWith()];
  await other.StartWorkflowExecution(newWorkflow(namespace));
  const leaving = new AbortController();
  const poll = () => client.PollActivityTaskQueue({ namespace, taskQueue: { name: 'idle' } }, leaving);
  const wait = { waitNewEvent: true, historyEventFilterType: HistoryEventFilterType.CloseEvent };
  const awaitResult = () =>
    client.GetWorkflowExecutionHistory({ namespace, execution: { workflowId: 'order-1' }, ...wait }, leaving);

  const open = [poll(), poll()].map(outcomeOf);
  await expect(poll()).rejects.toThrow(/RESOURCE_EXHAUSTED.*2 polls open.*--limit-polls-per-connection/);
  await expect.poll(() => outcomeOf(client.GetSystemInfo({}))).toBe('OK');
  // The server forgets a call a moment after it has answered it.
  await other.GetSystemInfo({});
  open.push(...[awaitResult(), awaitResult()].map(outcomeOf));
  await expect(client.GetSystemInfo({})).rejects.toThrow(
    /RESOURCE_EXHAUSTED.*4 calls open.*--limit-calls-per-connection/,
  );
  expect(await outcomeOf(other.GetSystemInfo({}))).toBe('OK');

  leaving.abort();
  expect(await Promise.all(open)).toEqual(range(4).map(() => 'CANCELLED'));
  await expect
    .poll(() => outcomeOf(client.PollWorkflowTaskQueue({ namespace, taskQueue: { name: 'orders' } })))
    .toBe('OK');
});

test.each([
  ['off', undefined],
  ['on', { acceptsKeys: true }],
])(
  "with authentication %s, a namespace's rate is bounded on both APIs, and others are not affected",
  async (_state, auth) => {
    const server = await startGuardedServer({ auth, limits: { namespaceCallsPerSecond: 5 } });
    const root = await server.register('billing');
    const admin = connect(Admin, server.address, { apiKey: await server.key('default:reader') });
    const id = (await root.DescribeNamespace({ namespace })).namespaceInfo?.id;
    const floods = [
      () => root.DescribeNamespace({ namespace }),
      () => root.DescribeNamespace({ id }),
      () => admin.DescribeNamespace({}),
    ];
    for (const call of floods) {
      await expect(Promise.all(range(30).map(() => call()))).rejects.toThrow(
        /RESOURCE_EXHAUSTED.*"default".*--limit-namespace-calls-per-second/,
      );
    }
    // Refused calls must not use up an allowance either.
    if (auth !== undefined)
      await Promise.all(range(30).map(() => outcomeOf(admin.DescribeNamespace({ namespace: 'billing' }))));
    expect(await outcomeOf(root.DescribeNamespace({ namespace: 'billing' }))).toBe('OK');
    if (auth === undefined) await expect.poll(() => outcomeOf(root.DescribeNamespace({ namespace }))).toBe('OK');
  },
);
