// With retention removing runs as fast as they are made, do memory, tables and throughput level off?
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { msToDuration } from '../../../proto/time.ts';
import { runLoad } from '../../load.ts';
import { mean } from '../../statistics.ts';
import { CALL } from '../../workloads/workload.ts';
import { figure, judgeRatio } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { newSession, type Stage, withDatabase, withStage } from '../stage.ts';
import { type Plan, shrunk, type Trial } from '../trial.ts';
import { residentMebibytes } from '../usage.ts';

const NAMESPACE = 'soak';
const IN_FLIGHT = 64;
const RETENTION_MS = 60_000;
const SAMPLE_MS = 10_000;
const SAMPLES = 120;
const SAMPLES_PER_LINE = 12;
const COLUMN_WIDTH = 14;

/** With their indexes and their out-of-line values. */
const TABLE_SIZES = `
  select relname as name, pg_total_relation_size(oid) / 1048576.0::float8 as mebibytes from pg_class
  where relnamespace = 'perdure'::regnamespace and relkind = 'r' order by mebibytes desc`;

interface TableSize {
  readonly name: string;
  readonly mebibytes: number;
}

interface Sample {
  readonly perSecond: number;
  readonly memoryMebibytes: number;
  readonly tableMebibytes: number;
}

export const soak: Trial = {
  name: 'soak',
  isOptional: true,
  run(plan) {
    const flags = ['--limit-least-retention-ms', String(shrunk(plan, RETENTION_MS))];
    return withStage({ ...plan, flags }, (stage) =>
      withDatabase(stage.databaseUrl, (database) => keepLoading(plan, stage, database)),
    );
  },
};

async function keepLoading(plan: Plan, stage: Stage, database: pg.Client): Promise<boolean> {
  const retentionMs = shrunk(plan, RETENTION_MS);
  const namespace = { namespace: NAMESPACE, workflowExecutionRetentionPeriod: msToDuration(retentionMs) };
  await stage.client.RegisterNamespace(namespace, CALL);
  console.log(`One-activity workflows, ${IN_FLIGHT} in flight, kept for ${figure(retentionMs / 1000)} s`);

  const samples = await withOrdinaryWorkers(newSession(stage, NAMESPACE), IN_FLIGHT, async (runWorkflow) => {
    await runLoad(warmUpLoad(plan, IN_FLIGHT), runWorkflow);
    let finished = 0;
    const sampleMs = SAMPLE_MS / plan.shrink;
    const loading = runLoad({ inFlight: IN_FLIGHT, seconds: (SAMPLES * sampleMs) / 1000 }, async () => {
      await runWorkflow();
      finished++;
    });
    const [taken] = await Promise.all([watch(stage, database, sampleMs, () => finished), loading]);
    return taken;
  });

  const largest = (await readTableSizes(database)).filter(({ mebibytes }) => mebibytes >= 1);
  console.log(`Tables, MiB: ${largest.map(({ name, mebibytes }) => `${name} ${figure(mebibytes)}`).join(', ')}`);
  const third = meanOf(samples.slice(SAMPLES / 2, (3 * SAMPLES) / 4));
  const last = meanOf(samples.slice((3 * SAMPLES) / 4));
  console.log('The last quarter over the third, where level means within a tenth:');
  const verdicts = [
    judgeRatio('  throughput', last.perSecond / third.perSecond, { atLeast: 0.9 }),
    judgeRatio('  memory', last.memoryMebibytes / third.memoryMebibytes, { atMost: 1.1 }),
    judgeRatio('  tables', last.tableMebibytes / third.tableMebibytes, { atMost: 1.1 }),
  ];
  return verdicts.every(Boolean);
}

async function watch(stage: Stage, database: pg.Client, sampleMs: number, finished: () => number): Promise<Sample[]> {
  const samples: Sample[] = [];
  const startMs = performance.now();
  let previous = { atMs: startMs, count: 0 };
  printRow(['until second', 'per second', 'memory MiB', 'tables MiB', 'runs kept']);
  for (let number = 1; number <= SAMPLES; number++) {
    // Unreferenced, so that a failure of the load is not followed by minutes of sampling.
    await sleep(Math.max(startMs + number * sampleMs - performance.now(), 1), undefined, { ref: false });
    const current = { atMs: performance.now(), count: finished() };
    const tables = await readTableSizes(database);
    samples.push({
      perSecond: (1000 * (current.count - previous.count)) / (current.atMs - previous.atMs),
      memoryMebibytes: residentMebibytes(stage),
      tableMebibytes: tables.reduce((sum, { mebibytes }) => sum + mebibytes, 0),
    });
    previous = current;
    if (number % SAMPLES_PER_LINE !== 0) continue;
    const { perSecond, memoryMebibytes, tableMebibytes } = meanOf(samples.slice(-SAMPLES_PER_LINE));
    const { rows } = await database.query<{ runs: number }>('select count(*)::integer as runs from perdure.runs');
    printRow([(number * sampleMs) / 1000, perSecond, memoryMebibytes, tableMebibytes, rows[0]?.runs ?? 0].map(figure));
  }
  return samples;
}

async function readTableSizes(database: pg.Client): Promise<TableSize[]> {
  return (await database.query<TableSize>(TABLE_SIZES)).rows;
}

function meanOf(samples: readonly Sample[]): Sample {
  return {
    perSecond: mean(samples.map((sample) => sample.perSecond)),
    memoryMebibytes: mean(samples.map((sample) => sample.memoryMebibytes)),
    tableMebibytes: mean(samples.map((sample) => sample.tableMebibytes)),
  };
}

function printRow(cells: readonly string[]): void {
  console.log(cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join(''));
}
