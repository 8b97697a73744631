import { readFileSync } from 'node:fs';
import pg from 'pg';
import { expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { startTestServer } from '../support/server.ts';
import { connect, newRoleName } from './support.ts';

test('the SQL of the page runs, and its requests are applied', async () => {
  const role = newRoleName();
  const server = await startTestServer();
  const app = await connect(server.databaseUrl);
  await app.rows(`create table orders (id integer, product text); create role ${pg.escapeIdentifier(role)}`);
  const page = readFileSync(packagePath('docs/transactions.md'), 'utf8');
  for (const [, sql = ''] of page.matchAll(/^```sql\n(.*?)^```/gms)) {
    await app.rows(
      sql.replaceAll("'shop'", pg.escapeLiteral(role)).replace(' shop ', ` ${pg.escapeIdentifier(role)} `),
    );
  }

  const states = () => app.value('array(select state from perdure.requests)');
  await expect.poll(states).toEqual(['Applied', 'Applied', 'Applied']);
  const scan = (await server.history('order-42')).at(-1)?.workflowExecutionSignaledEventAttributes;
  expect(scan?.input?.payloads).toMatchObject([
    { metadata: { encoding: Buffer.from('binary/plain') }, data: Buffer.of(0, 255) },
  ]);
});
