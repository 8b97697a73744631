// What Postgres and its driver cost for a workflow's transitions, when every statement is a full batch and there is
// nothing to keep but a versioned row and an append-only log.
import { randomBytes, randomUUID } from 'node:crypto';
import pg from 'pg';
import { familyMeter, processMeter, startMeter } from '../cpu.ts';
import { runLoad } from '../load.ts';
import type { Timing } from '../measure.ts';
import { withPostgres } from '../postgres.ts';

export const RUNS_PER_STATEMENT = 64;
const STATE_BYTES = 200;

const SETUP = `
  create table runs (id uuid primary key, version integer not null, state bytea not null);
  create table events (run_id uuid, version integer, data bytea not null, primary key (run_id, version));
  -- A plan made while the table is small would go on scanning it, and inflate the floor.
  set enable_seqscan = off;
  set enable_hashjoin = off;
  set enable_mergejoin = off`;

const BATCH = 'unnest($1::uuid[], $2::integer[], $3::bytea[], $4::bytea[]) as batch (id, version, state, data)';

// The primary keys are the version check of a run that does not exist yet.
const FIRST_APPEND = `
  with created as (insert into runs select id, version + 1, state from ${BATCH})
  insert into events select id, version + 1, data from ${BATCH}`;

const NEXT_APPEND = `
  with won as (
    update runs set version = runs.version + 1, state = batch.state
    from ${BATCH}
    where runs.id = batch.id and runs.version = batch.version
    returning runs.id, runs.version, batch.data
  )
  insert into events select id, version, data from won`;

/** CPU for all the appends of one workflow. */
export interface AppendCost {
  readonly nodeMicros: number;
  readonly postgresMicros: number;
}

export function measureAppends(appendBytes: readonly number[], timing: Timing, repeats: number): Promise<AppendCost[]> {
  const states = filledBatch(randomBytes(STATE_BYTES));
  const steps = appendBytes.map((bytes) => filledBatch(randomBytes(bytes)));

  async function writeWorkflows(client: pg.Client): Promise<void> {
    const ids = Array.from({ length: RUNS_PER_STATEMENT }, () => randomUUID());
    for (const [version, events] of steps.entries()) {
      const statement = version === 0 ? { name: 'first', text: FIRST_APPEND } : { name: 'next', text: NEXT_APPEND };
      const { rowCount } = await client.query({ ...statement, values: [ids, filledBatch(version), states, events] });
      if (rowCount !== ids.length) {
        throw new Error(
          `Only ${rowCount} of ${ids.length} appends at version ${version} won; the floor's SQL is wrong.`,
        );
      }
    }
  }

  return withPostgres(async ({ url, pid }) => {
    const client = new pg.Client({ connectionString: url });
    await client.connect();
    try {
      await client.query(SETUP);
      await runLoad({ inFlight: 1, seconds: timing.warmUpSeconds }, () => writeWorkflows(client));
      const costs: AppendCost[] = [];
      while (costs.length < repeats) {
        const postgresCpu = startMeter(familyMeter(pid));
        const nodeCpu = startMeter(processMeter(process.pid));
        const { count } = await runLoad({ inFlight: 1, seconds: timing.seconds }, () => writeWorkflows(client));
        const workflows = count * RUNS_PER_STATEMENT;
        costs.push({ nodeMicros: nodeCpu() / workflows, postgresMicros: postgresCpu() / workflows });
      }
      return costs;
    } finally {
      await client.end();
    }
  });
}

function filledBatch<Value>(value: Value): Value[] {
  return new Array<Value>(RUNS_PER_STATEMENT).fill(value);
}
