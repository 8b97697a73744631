// How soon a worker gets a workflow that was started in SQL, against one started over gRPC, and what NOTIFY costs.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { connectRawClient, type RawClient } from '../proto/client.ts';
import { CommandType, WorkflowService } from '../proto/generated/api.ts';
import type { ShapeOf } from '../server/frontend/services.ts';
import type { BenchOptions } from './options.ts';
import { median, percentile } from './statistics.ts';
import { withTarget } from './target.ts';
import { describeVerdicts } from './verdicts.ts';
import { toPayloads } from './workloads/payloads.ts';

const namespace = 'default';
const taskQueue = { name: 'orders' };
const STARTS_PER_TURN = 25;
/** Lets the next poll reach the server, and the last workflow's writes end. */
const QUIET_MS = 3;
const COMMITTERS = 16;
const COMMIT_TURN_MS = 1000;

type Client = RawClient<ShapeOf<typeof WorkflowService>>;

/** Milliseconds until the first task, from when the deciding message was sent and from when it was answered. */
interface Sample {
  readonly fromSent: number;
  readonly fromAnswered: number;
}

/** Does what comes before the deciding message, and resolves to a function that sends that. */
type Starter = (workflowId: string) => Promise<() => Promise<unknown>>;

export async function benchTransactions({ samples, repeats }: BenchOptions): Promise<void> {
  await withTarget({ namespace }, async ({ address, databaseUrl, description }) => {
    console.log(`Server: ${description}\n`);
    const pool = new pg.Pool({ connectionString: databaseUrl, max: COMMITTERS });
    const client = connectRawClient(WorkflowService, address);
    const application = await pool.connect();
    try {
      await compareStarts(client, application, samples * repeats).finally(() => application.release());
      await compareCommits(pool, repeats);
    } finally {
      client.close();
      await pool.end();
    }
  });
}

async function compareStarts(client: Client, application: pg.PoolClient, count: number): Promise<void> {
  const overGrpc: Starter = async (workflowId) => {
    const request = { namespace, workflowId, workflowType: { name: 'order' }, taskQueue, requestId: randomUUID() };
    return () => client.StartWorkflowExecution({ ...request, input: toPayloads('kettle') });
  };
  const inSql: Starter = async (workflowId) => {
    await application.query('begin');
    await application.query(`select perdure.start_workflow($1, 'order', 'orders', '["kettle"]')`, [workflowId]);
    return () => application.query('commit');
  };
  const alternate = async (): Promise<{ grpc: Sample[]; sql: Sample[] }> => {
    const grpc: Sample[] = [];
    const sql: Sample[] = [];
    while (sql.length < count) {
      for (let index = 0; index < STARTS_PER_TURN; index++) grpc.push(await timeFirstTask(client, overGrpc));
      for (let index = 0; index < STARTS_PER_TURN; index++) sql.push(await timeFirstTask(client, inSql));
    }
    return { grpc, sql };
  };
  // The first round warms up.
  await alternate();
  const { grpc, sql } = await alternate();

  const fromCall = grpc.map(({ fromSent }) => fromSent);
  const series = {
    'COMMIT answered': sql.map(({ fromAnswered }) => fromAnswered),
    'COMMIT sent': sql.map(({ fromSent }) => fromSent),
  };
  console.log(row(`To the first task, ${sql.length} of each`, ['p50, ms', 'p99, ms']));
  for (const [label, times] of Object.entries({ 'gRPC start sent': fromCall, ...series })) {
    console.log(row(`  from ${label}`, [median(times).toFixed(2), percentile(times, 0.99).toFixed(2)]));
  }
  const verdicts = Object.entries(series).map(([label, times]) => ({
    label: `p50 from ${label}, to gRPC's`,
    ratio: median(times) / median(fromCall),
    required: 2,
  }));
  console.log(`\n${describeVerdicts(verdicts)}\n`);
}

async function timeFirstTask(client: Client, starter: Starter): Promise<Sample> {
  const workflowId = randomUUID();
  const polling = client.PollWorkflowTaskQueue({ namespace, taskQueue });
  await sleep(QUIET_MS);
  const send = await starter(workflowId);
  const sentMs = performance.now();
  const [answeredMs, taskMs] = await Promise.all([timeOf(send()), timeOf(polling)]);
  const { taskToken, workflowExecution } = await polling;
  if (workflowExecution?.workflowId !== workflowId) throw new Error(`The worker got no task of ${workflowId}.`);
  const finish = { commandType: CommandType.CompleteWorkflowExecution, completeWorkflowExecutionCommandAttributes: {} };
  await client.RespondWorkflowTaskCompleted({ namespace, taskToken, commands: [finish] });
  return { fromSent: taskMs - sentMs, fromAnswered: taskMs - answeredMs };
}

async function timeOf(work: Promise<unknown>): Promise<number> {
  await work;
  return performance.now();
}

/** With no request and no listener, so that only Postgres's own lock on notifying commits is measured. */
async function compareCommits(pool: pg.Pool, repeats: number): Promise<void> {
  await pool.query('create table orders (note text)');
  const plain: number[] = [];
  const notifying: number[] = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    plain.push(await commitsPerSecond(pool, `insert into orders values ('')`));
    notifying.push(await commitsPerSecond(pool, `insert into orders values (pg_notify('unheard', '')::text)`));
  }
  console.log(row(`One insert, on ${COMMITTERS} connections`, ['commits a second']));
  console.log(row('  without NOTIFY', [median(plain).toFixed(0)]));
  console.log(row('  with NOTIFY', [median(notifying).toFixed(0)]));
}

async function commitsPerSecond(pool: pg.Pool, statement: string): Promise<number> {
  const startMs = performance.now();
  let count = 0;
  const commitMany = async (): Promise<void> => {
    for (; performance.now() < startMs + COMMIT_TURN_MS; count++) await pool.query(statement);
  };
  await Promise.all(Array.from({ length: COMMITTERS }, commitMany));
  return (1000 * count) / (performance.now() - startMs);
}

function row(label: string, cells: readonly string[]): string {
  return label.padEnd(36) + cells.map((cell) => cell.padStart(18)).join('');
}
