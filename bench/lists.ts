// `npm run bench -- lists`: what a page costs with ten times the closed runs.
import { randomInt } from 'node:crypto';
import pg from 'pg';
import { pino } from 'pino';
import { connectRawClient } from '../proto/client.ts';
import { WorkflowService } from '../proto/generated/api.ts';
import { startServer } from '../server/server.ts';
import { LOOPBACK } from './child-server.ts';
import { loadRuns, NAMESPACE, REGION_COUNT, RUNS_PER_CUSTOMER, type Runs, TYPE_COUNT } from './lists-data.ts';
import { withPostgres } from './postgres.ts';

const FEW = 100_000;
const MANY = 1_000_000;
const PAGE_SIZE = 50;
const WARM_UP_ROUNDS = 20;
const ROUNDS = 101;

interface Case {
  readonly name: string;
  /** How many runs the page must hold. */
  readonly length: number;
  query(runs: Runs): string;
  /** A list in the same order, whose first page gives the token to go on from. */
  after?(runs: Runs): string;
}

const timeOf = (runs: Runs, index: number): string => `'${new Date(runs.startMs(index)).toISOString()}'`;
/** Pages come from all over the table, so that they are not the same few blocks each time. */
const anyTime = (runs: Runs): string => timeOf(runs, randomInt(runs.count * 0.9));
const fullPage = (name: string, query: Case['query']): Case => ({ name, length: PAGE_SIZE, query });

const CASES: readonly Case[] = [
  fullPage('The newest', () => ''),
  { ...fullPage('From a deep page token', () => ''), after: (runs) => `StartTime < ${anyTime(runs)}` },
  fullPage('By start time', (runs) => `StartTime < ${anyTime(runs)}`),
  fullPage('By close time', (runs) => `CloseTime < ${anyTime(runs)}`),
  fullPage('Ordered by close time', (runs) => `CloseTime < ${anyTime(runs)} ORDER BY CloseTime DESC`),
  fullPage('By status, 99% of runs', (runs) => `ExecutionStatus = 'Completed' AND StartTime < ${anyTime(runs)}`),
  fullPage('By status, 1% of runs', (runs) => `ExecutionStatus = 'Failed' AND StartTime < ${anyTime(runs)}`),
  { name: 'By status, no run', length: 0, query: () => "ExecutionStatus = 'Running'" },
  fullPage('By type', (runs) => `WorkflowType = 'type-${randomInt(TYPE_COUNT)}' AND StartTime < ${anyTime(runs)}`),
  { name: 'By workflow id', length: 1, query: (runs) => `WorkflowId = 'order-${randomInt(runs.count)}'` },
  { name: 'By run id', length: 1, query: (runs) => `RunId = '${runs.runId(randomInt(runs.count))}'` },
  fullPage(
    'By keyword, 10% of runs',
    (runs) => `Region = 'region-${randomInt(REGION_COUNT)}' AND StartTime < ${anyTime(runs)}`,
  ),
  {
    name: `By keyword, ${RUNS_PER_CUSTOMER} runs`,
    length: RUNS_PER_CUSTOMER,
    query: (runs) => `Customer = 'customer-${randomInt(runs.count / RUNS_PER_CUSTOMER)}'`,
  },
  fullPage('Ordered by keyword', () => `Customer > 'customer-${randomInt(1000, 9000)}' ORDER BY Customer`),
];

/** Reads a page, and returns the milliseconds that it took. */
type PageTimer = (listCase: Case) => Promise<number>;

export async function benchLists(): Promise<void> {
  await withPostgres(async ({ url, description }) => {
    console.log(`Server: Perdure in this process, on ${description}`);
    await withRuns(url, FEW, (few) => withRuns(url, MANY, (many) => compare(few, many)));
  });
}

async function compare(few: PageTimer, many: PageTimer): Promise<void> {
  console.log(`\nMedian ms of ${ROUNDS} pages of at most ${PAGE_SIZE} runs\n`);
  printRow('', [FEW.toLocaleString('en-US'), MANY.toLocaleString('en-US'), 'ratio']);
  for (const listCase of CASES) {
    const fewTimes: number[] = [];
    const manyTimes: number[] = [];
    // In turns, so that whatever else the machine does falls on both alike.
    for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
      fewTimes.push(await few(listCase));
      manyTimes.push(await many(listCase));
    }
    const fewMs = median(fewTimes.slice(WARM_UP_ROUNDS));
    const manyMs = median(manyTimes.slice(WARM_UP_ROUNDS));
    const figures = [fewMs, manyMs, manyMs / fewMs].map((figure) => figure.toFixed(2));
    printRow(listCase.name, figures);
  }
}

async function withRuns(
  postgresUrl: string,
  count: number,
  use: (timePage: PageTimer) => Promise<void>,
): Promise<void> {
  console.log(`Loading ${count.toLocaleString('en-US')} closed runs`);
  const databaseUrl = await createDatabase(postgresUrl, `runs_${count}`);
  const logger = pino({ level: 'error' });
  const server = await startServer({ databaseUrl, logger, host: LOOPBACK, port: 0, httpPort: 0 });
  const address = `${LOOPBACK}:${server.port}`;
  const client = connectRawClient(WorkflowService, address);
  try {
    const runs = await loadRuns(address, databaseUrl, count);
    const list = (query: string, nextPageToken?: Uint8Array) =>
      client.ListWorkflowExecutions({ namespace: NAMESPACE, query, pageSize: PAGE_SIZE, nextPageToken });
    await use(async (listCase) => {
      const before = listCase.after && (await list(listCase.after(runs)));
      const query = listCase.query(runs);
      const beganMs = performance.now();
      const { executions } = await list(query, before?.nextPageToken);
      if (executions.length === listCase.length) return performance.now() - beganMs;
      throw new Error(`"${query}" found ${executions.length} runs, not ${listCase.length}.`);
    });
  } finally {
    client.close();
    await server.stop();
  }
}

async function createDatabase(postgresUrl: string, name: string): Promise<string> {
  const client = new pg.Client(postgresUrl);
  await client.connect();
  await client.query(`create database ${name}`).finally(() => client.end());
  const url = new URL(postgresUrl);
  url.pathname = `/${name}`;
  return url.href;
}

function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[values.length >> 1] ?? Number.NaN;
}

function printRow(name: string, cells: readonly string[]): void {
  console.log(name.padEnd(26) + cells.map((cell) => cell.padStart(12)).join(''));
}
