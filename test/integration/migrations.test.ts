import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { queryOnce } from '../support/postgres.ts';
import { range, startTestServer, testDatabaseUrl } from '../support/server.ts';

test('servers that start together on an empty database migrate it once', async () => {
  const databaseUrl = await testDatabaseUrl();
  const servers = await Promise.all(range(3).map(() => startTestServer({ databaseUrl })));

  const applied = await queryOnce(databaseUrl, 'select name from perdure.migrations order by number');
  expect(applied.map((row) => row.name)).toEqual(readdirSync(packagePath('migrations')).sort());
  for (const { client } of servers) {
    const { namespaces } = await client.ListNamespaces({});
    expect(namespaces.map((namespace) => namespace.namespaceInfo?.name)).toEqual(['default']);
  }
});

test('a database that a newer Perdure has migrated is refused', async () => {
  const { databaseUrl, stop } = await startTestServer();
  await stop();
  await queryOnce(databaseUrl, `insert into perdure.migrations (number, name) values (9999, 'future')`);
  await expect(startTestServer({ databaseUrl })).rejects.toThrow(/schema version 9999.*run the newer Perdure/);
});
