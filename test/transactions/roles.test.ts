// What an application's database role may and may not do.
import pg from 'pg';
import { expect, test } from 'vitest';
import { connectAdmin } from '../admin/admin-client.ts';
import { perdure, perdureJson } from '../cli/client-harness.ts';
import { startTestServer } from '../support/server.ts';
import { connect, newRoleName } from './support.ts';

const NO_GRANT = 'has no grant for namespace';
const quoted = pg.escapeIdentifier;

async function setUp() {
  const [role, other] = [newRoleName(), newRoleName()];
  const server = await startTestServer();
  await connectAdmin(server).CreateNamespace({ namespace: 'billing' });
  const owner = await connect(server.databaseUrl);
  await owner.rows(`create role ${quoted(role)}; create role ${quoted(other)}`);
  const app = await connect(server.databaseUrl);
  /** In one transaction, so that it works behind a pooler. */
  const as = async <T>(name: string, work: () => Promise<T>): Promise<T> => {
    await app.rows(`begin; set local session authorization ${quoted(name)}`);
    return await work().finally(() => app.rows('commit'));
  };
  return { server, owner, app, as, role, other };
}

test('a role gets four functions, for its own namespaces, and nothing else', async () => {
  const { owner, app, as, role } = await setUp();
  await expect(as(role, () => app.start('a'))).rejects.toThrow('permission denied');
  await owner.value('perdure.grant_namespace($1)', role);

  const own = await as(role, () => app.start('a'));
  const foreign = await owner.start('a', {}, 'billing');
  expect(await as(role, () => app.describe(own))).toMatchObject({ workflow_id: 'a' });
  expect(await as(role, () => app.describe(foreign))).toBeUndefined();
  for (const name of ['billing', 'unknown'])
    await expect(as(role, () => app.start('b', {}, name))).rejects.toThrow(NO_GRANT);

  const functions = await owner.rows(
    `select proname, proconfig from pg_proc
     where pronamespace = 'perdure'::regnamespace and has_function_privilege($1, oid, 'execute') order by 1`,
    role,
  );
  const names = ['describe_request', 'signal_with_start', 'signal_workflow', 'start_workflow'];
  expect(functions).toEqual(names.map((proname) => ({ proname, proconfig: ['search_path=pg_catalog, pg_temp'] })));
  const tables = await owner.rows(
    `select relname from pg_class where relnamespace = 'perdure'::regnamespace
     and has_table_privilege($1, oid, 'select, insert, update, delete, truncate, references, trigger')`,
    role,
  );
  expect(tables).toEqual([]);
});

test('a grant follows membership and SET ROLE, and does not pass to a new role of the same name', async () => {
  const { owner, app, as, role, other } = await setUp();
  await owner.value('perdure.grant_namespace($1)', role);
  await owner.value(`perdure.grant_namespace($1, 'billing')`, other);
  await owner.rows(`grant ${quoted(role)} to ${quoted(other)}`);
  await as(other, () => app.start('inherited'));
  const narrowed = as(other, async () => {
    await app.rows(`set local role ${quoted(role)}`);
    return await app.start('a', {}, 'billing');
  });
  await expect(narrowed).rejects.toThrow(NO_GRANT);

  await owner.rows(`drop owned by ${quoted(role)}; drop role ${quoted(role)}; create role ${quoted(role)}`);
  await owner.value(`perdure.grant_namespace($1, 'billing')`, role);
  await expect(as(role, () => app.start('a'))).rejects.toThrow(NO_GRANT);
});

test('the command line grants, lists and revokes', async () => {
  const { server, app, as, role } = await setUp();
  const where = `--namespace billing --database-url '${server.databaseUrl}'`;
  expect((await perdure(`request grant nobody-at-all ${where}`)).stderr).toContain(
    'Role "nobody-at-all" does not exist',
  );
  await perdureJson(`request grant '${role}' ${where}`);
  await as(role, () => app.start('a', {}, 'billing'));
  expect(await perdureJson(`request grants --database-url '${server.databaseUrl}'`)).toEqual([
    { role, namespace: 'billing', state: 'active' },
  ]);

  await perdureJson(`request revoke '${role}' ${where}`);
  await expect(as(role, () => app.start('b', {}, 'billing'))).rejects.toThrow('permission denied');
  expect((await perdure(`request revoke '${role}' ${where}`)).stderr).toContain('has no grant');
});
