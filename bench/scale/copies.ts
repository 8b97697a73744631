// Multiplies a workflow by SQL, since starting a million would take far longer than measuring them.
import type pg from 'pg';

const NUMBER_DIGITS = 12;

/** The ids that stand in a workflow's rows. */
export interface Model {
  readonly namespaceId: string;
  readonly workflowId: string;
  readonly workflowKey: string;
  readonly runId: string;
}

type Row = Readonly<Record<string, unknown>>;

/** The numbers of the copies to make: `first`, then every `step`, up to `last`. */
export interface Numbers {
  readonly first: number;
  readonly step: number;
  readonly last: number;
}

/** All ids have one length, so that one can replace another inside a record without being decoded. */
export function numberedId(number: number): string {
  return `sleeper-${String(number).padStart(NUMBER_DIGITS, '0')}`;
}

/**
 * A copy's key is made as in server/store/keys.ts. Its run id keeps the model's beginning, which holds the start time.
 * In key order, the rows go in far faster.
 */
const COPIES = `
  create temporary table copies as
  select convert_to(workflow_id, 'UTF8') as workflow_id, run_id::uuid, convert_to(run_id, 'UTF8') as run_id_text,
    left(encode(sha256(convert_to($1 || workflow_id, 'UTF8')), 'hex'), 32)::uuid as workflow_key
  from generate_series($4::integer, $5::integer, $6::integer) n,
    lpad(n::text, ${NUMBER_DIGITS}, '0') digits,
    concat(left($2, -${NUMBER_DIGITS}), digits) workflow_id,
    concat(left($3, -${NUMBER_DIGITS}), digits) run_id
  order by workflow_key`;

/** Asks the catalogue, so that no table is forgotten. Where a table has both columns, `max` picks the key. */
const OWNED_TABLES = `
  select table_name as name, max(column_name::text) as owner from information_schema.columns
  where table_schema = 'perdure' and column_name in ('run_id', 'workflow_key')
    and table_name in (select table_name from information_schema.columns where column_name = 'shard')
  group by table_name`;

export async function findModel(database: pg.Client, workflowId: string): Promise<Model> {
  const { rows } = await database.query<Omit<Model, 'workflowId'>>(
    `select namespace_id as "namespaceId", workflow_key as "workflowKey", run_id as "runId"
    from perdure.runs where workflow_id = $1`,
    [Buffer.from(workflowId)],
  );
  if (rows[0] === undefined) throw new Error(`Workflow ${workflowId} has no run to copy.`);
  return { ...rows[0], workflowId };
}

/** The model must be at rest, and have an id from `numberedId`. */
export async function copyWorkflow(database: pg.Client, model: Model, { first, last, step }: Numbers): Promise<void> {
  await database.query(COPIES, [model.namespaceId, model.workflowId, model.runId, first, last, step]);
  const tables = await database.query<{ name: string; owner: 'run_id' | 'workflow_key' }>(OWNED_TABLES);
  await database.query('begin');
  for (const { name, owner } of tables.rows) {
    const { rows } = await database.query<Row>(
      `select * from perdure.${name} where shard = perdure.shard_of($1) and ${owner} = $2`,
      [model.workflowKey, owner === 'run_id' ? model.runId : model.workflowKey],
    );
    for (const row of rows) await copyRow(database, name, row, model);
  }
  await database.query('drop table copies');
  await database.query('commit');
}

async function copyRow(database: pg.Client, table: string, row: Row, model: Model): Promise<void> {
  const values: unknown[] = [];
  const parameter = (value: unknown): string => `$${values.push(value)}`;

  function splice(bytes: Buffer): string {
    // Latin-1 has a character for each byte, so the pieces come back unchanged.
    const pieces = bytes.toString('latin1').split(new RegExp(`(${model.workflowId}|${model.runId})`));
    const terms = pieces.map((piece) => {
      if (piece === model.workflowId) return 'workflow_id';
      if (piece === model.runId) return 'run_id_text';
      return `${parameter(Buffer.from(piece, 'latin1'))}::bytea`;
    });
    return terms.join(' || ');
  }

  const expressions = Object.entries(row).map(([column, value]) => {
    if (column === 'shard') return 'perdure.shard_of(workflow_key)';
    if (value === model.workflowKey) return 'workflow_key';
    if (value === model.runId) return 'run_id';
    return Buffer.isBuffer(value) ? splice(value) : parameter(value);
  });
  const columns = Object.keys(row).join(', ');
  await database.query(
    `insert into perdure.${table} (${columns}) select ${expressions.join(', ')} from copies`,
    values,
  );
}
