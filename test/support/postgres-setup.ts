// Vitest's global setup: one real Postgres for the whole run, in which each test makes a database of its own.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startEmbeddedPostgres } from '../../server/cli/postgres/embedded-postgres.ts';

export default async function setup(): Promise<(() => Promise<void>) | undefined> {
  if (process.env.PERDURE_TEST_DATABASE_URL) return undefined;

  const dataDir = mkdtempSync(join(tmpdir(), 'perdure-test-'));
  const postgres = await startEmbeddedPostgres({ dataDir, settings: { max_connections: 300 } });
  // Test processes start after this and inherit the variable.
  process.env.PERDURE_TEST_DATABASE_URL = postgres.url;
  return async () => {
    await postgres.stop();
    rmSync(dataDir, { recursive: true, force: true });
  };
}
