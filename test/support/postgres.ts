import { randomBytes } from 'node:crypto';
import pg from 'pg';

/** The workers have the roles already, and two tests that copied them there at once would collide. */
const LEAVE_ROLES = ['create_role', 'alter_role', 'alter_role_set']
  .map((command) => `set local citus.enable_${command}_propagation = off`)
  .join(';');

export interface TestDatabase {
  readonly url: string;
  /** For a database on Citus that was made with `isPlainAtFirst`. */
  addCitus(): Promise<void>;
  /** Ends any connections that are left, and removes the database. */
  drop(): Promise<void>;
}

export interface CitusNode extends pg.QueryResultRow {
  readonly host: string;
  readonly port: number;
  readonly isCoordinator: boolean;
}

/** An empty database in the Postgres of this test run. On Citus, it gets the extension and the same workers. */
export async function createTestDatabase({ isPlainAtFirst = false } = {}): Promise<TestDatabase> {
  const serverUrl = testServerUrl();
  const name = `perdure_test_${randomBytes(8).toString('hex')}`;
  const citusNodes = await findCitusNodes(serverUrl);
  const workerUrls = (citusNodes ?? []).filter((node) => !node.isCoordinator).map((node) => urlAt(serverUrl, node));
  const onEveryServer = async (statement: string, database?: string): Promise<void> => {
    await Promise.all([serverUrl, ...workerUrls].map((url) => queryOnce(urlOf(url, database), statement)));
  };
  const url = urlOf(serverUrl, name);
  const drop = (): Promise<void> => onEveryServer(`drop database if exists ${name} with (force)`);
  const addCitus = async (): Promise<void> => {
    await onEveryServer('create extension citus', name);
    for (const { host, port, isCoordinator } of citusNodes ?? []) {
      const add = isCoordinator ? 'citus_set_coordinator_host' : 'citus_add_node';
      await queryOnce(url, `${LEAVE_ROLES}; select ${add}(${pg.escapeLiteral(host)}, ${port})`);
    }
  };
  try {
    await onEveryServer(`create database ${name}`);
    if (citusNodes !== undefined && !isPlainAtFirst) await addCitus();
  } catch (error) {
    await drop();
    throw error;
  }
  return { url, addCitus, drop };
}

/** The coordinator first. Undefined if the URL's database lacks the extension. */
export async function findCitusNodes(url: string): Promise<CitusNode[] | undefined> {
  if ((await queryOnce(url, `select from pg_extension where extname = 'citus'`)).length === 0) return undefined;
  return await queryOnce<CitusNode>(
    url,
    `select nodename as host, nodeport as port, groupid = 0 as "isCoordinator" from pg_dist_node
     where isactive and noderole = 'primary' order by groupid`,
  );
}

/** Whether a pooler stands before the tests' Postgres. It gives its clients a process id of its own making. */
export async function isBehindPooler(): Promise<boolean> {
  const client = new pg.Client(testServerUrl());
  await client.connect();
  try {
    const { rows } = await client.query<{ pid: number }>('select pg_backend_pid() as pid');
    return rows[0]?.pid !== (client as pg.Client & { processID: number }).processID;
  } finally {
    await client.end();
  }
}

export function testServerUrl(): string {
  const url = process.env.PERDURE_TEST_DATABASE_URL;
  if (!url) throw new Error('PERDURE_TEST_DATABASE_URL is not set; run the tests with "npm test".');
  return url;
}

function urlOf(serverUrl: string, database: string | undefined): string {
  const url = new URL(serverUrl);
  if (database !== undefined) url.pathname = `/${database}`;
  return url.href;
}

/** The same role and database on another node. */
export function urlAt(databaseUrl: string, { host, port }: CitusNode): string {
  const url = new URL(databaseUrl);
  url.host = `${host}:${port}`;
  for (const parameter of ['host', 'port']) url.searchParams.delete(parameter);
  return url.href;
}

/** Runs a statement on a connection of its own and returns the rows. */
export async function queryOnce<Row extends pg.QueryResultRow>(url: string, statement: string): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query<Row>(statement)).rows;
  } finally {
    await client.end();
  }
}
