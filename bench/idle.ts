// `npm run bench -- idle`: what a server costs while workers poll it and no work comes. Both are measured at once.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { CAN_MEASURE_CPU, type CpuMeter, fineFamilyMeter, startMeter } from './cpu.ts';
import { readResidentMebibytes } from './memory.ts';
import { formatFigure, formatRatio, headingRow, row } from './report.ts';
import { type RivalOptions, type Servers, withServers } from './rival.ts';
import type { Target } from './target.ts';
import { describeVerdicts } from './verdicts.ts';
import { type Lender, withEach } from './with-each.ts';
import { withWorkers } from './workers.ts';
import { tenActivities } from './workloads/ten-activities.ts';
import type { Session } from './workloads/workload.ts';

const WORKERS = 32;
const TRANSACTIONS = 'select (xact_commit + xact_rollback)::float8 as count from pg_stat_database where datname = $1';

export interface IdleOptions extends RivalOptions {
  readonly settleSeconds: number;
  readonly idleSeconds: number;
}

interface IdleCost {
  readonly totalMs: number;
  readonly serverMs: number;
  readonly postgresMs: number | undefined;
  readonly residentMebibytes: number;
  readonly transactions: number | undefined;
}

const LINES: readonly { label: string; figure: keyof IdleCost; hasRatio?: boolean }[] = [
  { label: 'CPU, ms', figure: 'totalMs', hasRatio: true },
  { label: '  in the server', figure: 'serverMs' },
  { label: '  in Postgres', figure: 'postgresMs' },
  { label: "Server's resident memory, MiB", figure: 'residentMebibytes', hasRatio: true },
  { label: 'Transactions in Postgres', figure: 'transactions' },
];

export async function benchIdle(options: IdleOptions): Promise<void> {
  if (!CAN_MEASURE_CPU) throw new Error('Idle CPU and memory are read from /proc, so this benchmark needs Linux.');
  const { settleSeconds, idleSeconds } = options;
  await withServers(options, async (servers) => {
    const meters = servers.map(meterOf);
    console.log(`Load: ${WORKERS} workers with a connection and three polls each, after ${settleSeconds} s to settle`);
    const costs = await withEach(servers.flatMap(workersOf), async () => {
      await sleep(settleSeconds * 1000);
      return Promise.all(meters.map((measureFor) => measureFor(idleSeconds)));
    });
    report(servers, costs, idleSeconds);
  });
}

function workersOf({ address, namespace }: Target): Lender<Session>[] {
  // Any sticky workload with activities polls all three queues. None of its workflows is started.
  const workers = { address, namespace, taskQueue: `bench-${randomUUID()}`, workload: tenActivities, pollers: 1 };
  return Array.from({ length: WORKERS }, () => (use) => withWorkers(workers, use));
}

function meterOf({ address, serverPid, postgresPid, databaseUrl }: Target): (seconds: number) => Promise<IdleCost> {
  if (serverPid === undefined) {
    throw new Error(`The process that serves ${address} is unknown; name it with --server-pid or --rival-pid.`);
  }
  return async (seconds) => {
    const transactionsBefore = await countTransactions(databaseUrl);
    const serverCpu = startMeter(fineFamilyMeter(serverPid));
    const postgresCpu: CpuMeter | undefined =
      postgresPid === undefined ? undefined : startMeter(fineFamilyMeter(postgresPid));
    await sleep(seconds * 1000);
    const serverMs = serverCpu() / 1000;
    const postgresMs = postgresCpu && postgresCpu() / 1000;
    const residentMebibytes = readResidentMebibytes(serverPid);
    const transactionsAfter = await countTransactions(databaseUrl);
    const transactions = transactionsAfter && transactionsAfter - (transactionsBefore ?? 0);
    return { totalMs: serverMs + (postgresMs ?? 0), serverMs, postgresMs, residentMebibytes, transactions };
  };
}

/** Asks from another database, so that the asking is not counted. Autovacuum's visits are. */
async function countTransactions(databaseUrl: string | undefined): Promise<number | undefined> {
  if (databaseUrl === undefined) return undefined;
  const url = new URL(databaseUrl);
  const database = url.pathname.slice(1);
  url.pathname = '/postgres';
  const client = new pg.Client(url.href);
  await client.connect();
  try {
    const { rows } = await client.query<{ count: number }>(TRANSACTIONS, [database]);
    return rows[0]?.count;
  } finally {
    await client.end();
  }
}

function report(servers: Servers, costs: readonly IdleCost[], seconds: number): void {
  const ratioOf = (figure: keyof IdleCost): number | undefined => {
    const [subject, rival] = costs.map((cost) => cost[figure]);
    return subject === undefined || rival === undefined ? undefined : subject / rival;
  };
  console.log(`\n${headingRow(`Idle for ${seconds} s`, servers)}`);
  for (const { label, figure, hasRatio } of LINES) {
    const cells = costs.map((cost) => cost[figure]).map((value) => (value === undefined ? '-' : formatFigure(value)));
    const ratio = hasRatio ? ratioOf(figure) : undefined;
    console.log(row(label, [...cells, ratio === undefined ? '' : formatRatio(ratio)]));
  }
  const [subject, rival] = servers;
  if (rival === undefined) return;
  // Without its database, the server under test would look cheaper than it is.
  const cpuRatio = subject.postgresPid === undefined ? undefined : ratioOf('totalMs');
  const verdicts = [
    { label: `Idle: CPU against ${rival.name}`, ratio: cpuRatio, required: 1 / 5 },
    { label: `Idle: memory against ${rival.name}`, ratio: ratioOf('residentMebibytes'), required: 1 },
  ];
  console.log(`\n${describeVerdicts(verdicts)}`);
}
