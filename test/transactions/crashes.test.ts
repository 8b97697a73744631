// Many transactions at once, while the server is killed again and again.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { namespace, range, signalNames, testDatabaseUrl } from '../support/server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { connect, type Session } from './support.ts';

const TRANSACTIONS = 10_000;
const CONNECTIONS = 8;
const LEDGERS = 16;
const KILLS = 3;

/** A start that was applied twice would terminate its first run and make a second. */
const WORK = `
  select perdure.start_workflow('order-' || $1, 'order', 'orders', options => '{"id_conflict_policy": "TerminateExisting"}'),
    perdure.signal_with_start($2, 'ledger', 'ledgers', $1)`;

interface Committed {
  readonly number: number;
  /** Ticks of a counter that all connections share. */
  readonly calledAt: number;
  readonly committedAt: number;
}

const ledgerOf = (number: number) => `ledger-${number % LEDGERS}`;

test('of 10,000 transactions, exactly the committed ones take effect, once and in order', async () => {
  const databaseUrl = await testDatabaseUrl();
  const startServer = () => startServerProcess(['start', '--database-url', databaseUrl, '--limit-lease-ms', '1000']);
  let server = await startServer();
  const observer = await connect(databaseUrl);
  const count = (state: string) =>
    observer.value('(select count(*)::int from perdure.requests where state = $1)', state);

  const committed: Committed[] = [];
  let [next, tick, allowed] = [0, 0, 0];
  const transact = async ({ rows }: Session) => {
    for (let number = next++; number < TRANSACTIONS; number = next++) {
      while (number >= allowed) await sleep(5);
      await rows('begin');
      const calledAt = tick++;
      await rows(WORK, number, ledgerOf(number));
      // Later transactions overtake this one, and are applied before it commits.
      if (number % 100 === 1) await sleep(100);
      await rows(number % 3 === 0 ? 'rollback' : 'commit');
      if (number % 3 !== 0) committed.push({ number, calledAt, committedAt: tick++ });
    }
  };
  const application = Promise.all(range(CONNECTIONS).map(async () => transact(await connect(databaseUrl))));
  // Each server is killed in the midst of its share of the work.
  const share = TRANSACTIONS / (KILLS + 1);
  for (const _kill of range(KILLS)) {
    const before = await count('Applied');
    allowed += share;
    await expect.poll(() => count('Applied'), { interval: 20 }).toBeGreaterThan(before + share / 2);
    await server.kill('SIGKILL');
    server = await startServer();
  }
  allowed = TRANSACTIONS;
  await application;
  await expect.poll(() => count('Pending')).toBe(0);

  expect(committed).toHaveLength(6666);
  expect(committed.some(({ number }, index) => number + 10 < (committed[index - 1]?.number ?? 0))).toBe(true);
  expect([await count('Applied'), await count('Refused')]).toEqual([2 * committed.length, 0]);
  const client = connectRawClient(WorkflowService, server.address);
  onTestFinished(() => client.close());
  const runs = await readPages((nextPageToken) =>
    client.ListWorkflowExecutions({ namespace, pageSize: 1000, nextPageToken }),
  );
  const expectedIds = [...committed.map(({ number }) => `order-${number}`), ...range(LEDGERS).map(ledgerOf)];
  const runIds = runs.flatMap(({ executions }) => executions.map(({ execution }) => execution?.workflowId));
  expect(runIds.sort()).toEqual(expectedIds.sort());

  for (const workflowId of range(LEDGERS).map(ledgerOf)) {
    const execution = { workflowId };
    const pages = await readPages((nextPageToken) =>
      client.GetWorkflowExecutionHistory({ namespace, execution, nextPageToken }),
    );
    const signals = signalNames(pages.flatMap(({ history }) => history?.events ?? []));
    const own = new Map(
      committed.filter(({ number }) => ledgerOf(number) === workflowId).map((each) => [`${each.number}`, each]),
    );
    expect(signals.toSorted()).toEqual([...own.keys()].sort());
    let latestCall = -1;
    for (const { number, calledAt, committedAt } of signals.map((name) => own.get(name) as Committed)) {
      expect(committedAt, `signal ${number} was overtaken by one made after its commit`).toBeGreaterThan(latestCall);
      latestCall = Math.max(latestCall, calledAt);
    }
  }
});

async function readPages<Page extends { nextPageToken: Uint8Array }>(read: (token?: Uint8Array) => Promise<Page>) {
  const pages = [await read()];
  while (pages.at(-1)?.nextPageToken.length) pages.push(await read(pages.at(-1)?.nextPageToken));
  return pages;
}
