// Fills a database with closed runs by SQL, since starting a million of them would take most of the benchmark's time.
import pg from 'pg';
import { connectRawClient } from '../proto/client.ts';
import { IndexedValueType, OperatorService, WorkflowService } from '../proto/generated/api.ts';
import { attributeKey } from '../server/store/run-rows.ts';

export const NAMESPACE = 'default';
export const TYPE_COUNT = 20;
export const REGION_COUNT = 10;
export const RUNS_PER_CUSTOMER = 10;
const RUN_SPACING_MS = 1000;

/** Run 0 is the newest. One run in a hundred has failed, and each took up to a minute. */
const INSERT_RUNS = `
  with numbered as (
    select n, $3::bigint - n * ${RUN_SPACING_MS}::bigint as start_ms, convert_to('order-' || n, 'UTF8') as workflow_id,
      convert_to('type-' || n / 7 % ${TYPE_COUNT}, 'UTF8') as workflow_type, convert_to($1::text, 'UTF8') as prefix
    from generate_series($2::integer - 1, 0, -1) n
  ), keyed as (
    select *, left(encode(sha256(prefix || workflow_id), 'hex'), 32)::uuid as workflow_key,
      (lpad(to_hex(start_ms), 12, '0') || '70008000' || lpad(to_hex(n), 12, '0'))::uuid as run_id
    from numbered
  ), attributes as (
    insert into perdure.run_attributes (shard, start_ms, workflow_key, run_id, attribute_key, value)
    select perdure.shard_of(workflow_key), start_ms, workflow_key, run_id, attribute_key, convert_to(value, 'UTF8')
    from keyed, lateral (
      values ($4::uuid, 'region-' || n % ${REGION_COUNT}), ($5::uuid, 'customer-' || n % ($2 / ${RUNS_PER_CUSTOMER}))
    ) attribute (attribute_key, value)
  )
  insert into perdure.runs (
    shard, status, workflow_key, run_id, first_run_id, namespace_id, start_ms, close_ms, execution_ms, type_key,
    workflow_id, workflow_type, task_queue, record
  )
  select perdure.shard_of(workflow_key), case when n % 100 = 0 then 3 else 2 end, workflow_key, run_id, run_id,
    $1::text::uuid, start_ms, start_ms + n % 60 * 1000, start_ms,
    left(encode(sha256(prefix || workflow_type), 'hex'), 32)::uuid, workflow_id, workflow_type, 'orders',
    (select record from perdure.runs limit 1)
  from keyed`;

export interface Runs {
  readonly count: number;
  startMs(index: number): number;
  runId(index: number): string;
}

/** The indexed columns differ from run to run. The record, which lists only return, is a copy of one real run's. */
export async function loadRuns(address: string, databaseUrl: string, count: number): Promise<Runs> {
  const namespaceId = await prepareNamespace(address);
  const newestMs = Date.now() - 3_600_000;
  const keys = ['Region', 'Customer'].map((name) =>
    attributeKey(namespaceId, { name, type: IndexedValueType.Keyword }),
  );
  const database = new pg.Client(databaseUrl);
  await database.connect();
  try {
    await database.query(INSERT_RUNS, [namespaceId, count, newestMs, ...keys]);
    // What Postgres would have done by itself, had the runs come over days.
    await database.query('vacuum analyze');
    await database.query('checkpoint');
  } finally {
    await database.end();
  }
  const startMs = (index: number): number => newestMs - index * RUN_SPACING_MS;
  const hex = (value: number): string => value.toString(16).padStart(12, '0');
  const runId = (index: number): string => `${hex(startMs(index)).replace(/^.{8}/, '$&-')}-7000-8000-${hex(index)}`;
  return { count, startMs, runId };
}

/** Defines the attributes, makes the one real run, and returns the namespace's id. */
async function prepareNamespace(address: string): Promise<string> {
  const client = connectRawClient(WorkflowService, address);
  const operator = connectRawClient(OperatorService, address);
  const namespace = NAMESPACE;
  const keyword = (value: string) => ({
    metadata: { encoding: Buffer.from('json/plain') },
    data: Buffer.from(JSON.stringify(value)),
  });
  try {
    const searchAttributes = { Region: IndexedValueType.Keyword, Customer: IndexedValueType.Keyword };
    await operator.AddSearchAttributes({ namespace, searchAttributes });
    await client.StartWorkflowExecution({
      namespace,
      workflowId: 'model',
      workflowType: { name: 'model' },
      taskQueue: { name: 'orders' },
      searchAttributes: { indexedFields: { Region: keyword('region-m'), Customer: keyword('customer-model') } },
    });
    await client.TerminateWorkflowExecution({ namespace, workflowExecution: { workflowId: 'model' } });
    return (await client.DescribeNamespace({ namespace })).namespaceInfo?.id ?? '';
  } finally {
    client.close();
    operator.close();
  }
}
