// An empty database for one test, which gives up durability for speed.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { startEmbeddedPostgres } from './embedded-postgres.ts';

const CONNECT_TIMEOUT_MS = 10_000;

export interface ScratchDatabase {
  readonly url: string;
  remove(): Promise<void>;
}

/** In an embedded Postgres of its own, in a temporary folder. */
export async function createEmbeddedDatabase(): Promise<ScratchDatabase> {
  const dataDir = mkdtempSync(join(tmpdir(), 'perdure-scratch-'));
  const removeFolder = (): void => rmSync(dataDir, { recursive: true, force: true });
  try {
    const postgres = await startEmbeddedPostgres({ dataDir, isDisposable: true, settings: { shared_buffers: '32MB' } });
    return { url: postgres.url, remove: () => postgres.stop().finally(removeFolder) };
  } catch (error) {
    removeFolder();
    throw error;
  }
}

/** Beside the database that the URL names, which is neither read nor changed. */
export async function createDatabaseBeside(serverUrl: string): Promise<ScratchDatabase> {
  const name = `perdure_scratch_${randomBytes(8).toString('hex')}`;
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  await runAll(serverUrl, [`create database ${name}`, `alter database ${name} set synchronous_commit = off`]);
  return { url: url.href, remove: () => runAll(serverUrl, [`drop database if exists ${name} with (force)`]) };
}

async function runAll(url: string, statements: readonly string[]): Promise<void> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
  // A connection that breaks fails its query. Without a listener it would also end the process.
  client.on('error', () => {});
  await client.connect();
  try {
    for (const statement of statements) await client.query(statement);
  } finally {
    await client.end();
  }
}
