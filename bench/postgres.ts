// A new, fully durable Postgres for one measurement.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { packagePath } from '../proto/package-files.ts';
import { startEmbeddedPostgres } from '../server/cli/postgres/embedded-postgres.ts';

const DURABILITY_SETTINGS = ['fsync', 'synchronous_commit', 'full_page_writes'];

export interface ScratchPostgres {
  readonly url: string;
  readonly pid: number;
  /** Its version and durability settings, as it reports them. */
  readonly description: string;
}

export async function withPostgres<Result>(use: (postgres: ScratchPostgres) => Promise<Result>): Promise<Result> {
  // Not the system's temporary folder: that is often in memory, where a flush costs nothing.
  const parent = packagePath('.tools/bench');
  mkdirSync(parent, { recursive: true });
  const dataDir = mkdtempSync(join(parent, 'postgres-'));
  try {
    const { url, pid, stop } = await startEmbeddedPostgres({ dataDir });
    try {
      return await use({ url, pid, description: await checkDurability(url) });
    } finally {
      await stop();
    }
  } finally {
    rmSync(dataDir, { recursive: true, force: true });
  }
}

async function checkDurability(url: string): Promise<string> {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  const show = async (name: string): Promise<string | undefined> => {
    const { rows } = await client.query<{ value: string }>('select current_setting($1) as value', [name]);
    return rows[0]?.value;
  };
  try {
    const facts = [`Postgres ${await show('server_version')}`];
    for (const name of DURABILITY_SETTINGS) {
      const value = await show(name);
      if (value !== 'on') {
        throw new Error(`Postgres has ${name}=${value}, which would flatter the figures; unset PGOPTIONS.`);
      }
      facts.push(`${name}=${value}`);
    }
    return facts.join(', ');
  } finally {
    await client.end();
  }
}
