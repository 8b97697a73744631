import { randomBytes } from 'node:crypto';
import pg from 'pg';

export interface TestDatabase {
  readonly url: string;
  /** Ends any connections that are left, and removes the database. */
  drop(): Promise<void>;
}

/** An empty database in the Postgres of this test run. */
export async function createTestDatabase(): Promise<TestDatabase> {
  const serverUrl = process.env.PERDURE_TEST_DATABASE_URL;
  if (!serverUrl) throw new Error('PERDURE_TEST_DATABASE_URL is not set; run the tests with "npm test".');

  const name = `perdure_test_${randomBytes(8).toString('hex')}`;
  await queryOnce(serverUrl, `create database ${name}`);
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return {
    url: url.href,
    async drop() {
      await queryOnce(serverUrl, `drop database if exists ${name} with (force)`);
    },
  };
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
