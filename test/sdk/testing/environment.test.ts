import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineSearchAttributeKey } from 'perdure/common';
import { TestWorkflowEnvironment } from 'perdure/testing';
import { describe, test } from 'vitest';
import { packagePath } from '../../../proto/package-files.ts';
import { queryOnce } from '../../support/postgres.ts';
import { address } from '../support/address.ts';

const serverUrl = process.env.PERDURE_TEST_DATABASE_URL as string;

function isListening(port: number) {
  const socket = createConnection(port, '127.0.0.1');
  const answer = once(socket, 'connect').then(
    () => true,
    () => false,
  );
  return answer.finally(() => socket.destroy());
}

describe.concurrent('test environments', () => {
  test('a local one has its namespace, attributes and client options, and leaves no database', async ({ expect }) => {
    const tag = `tag_${process.pid}`;
    const databaseUrl = new URL(serverUrl);
    databaseUrl.searchParams.set('application_name', tag);
    const customer = defineSearchAttributeKey('Customer', 'KEYWORD');
    const started: string[] = [];
    const env = await TestWorkflowEnvironment.createLocal({
      server: { databaseUrl: databaseUrl.href, namespace: 'shop', searchAttributes: [customer] },
      client: {
        interceptors: {
          workflow: [
            {
              start(input, next) {
                started.push(input.workflowType);
                return next(input);
              },
            },
          ],
        },
      },
    });
    const typedSearchAttributes = [{ key: customer, value: 'ada' }];
    await env.client.workflow.start('order', { taskQueue: 'test', workflowId: 'order', typedSearchAttributes });
    expect(await env.client.workflow.count('Customer = "ada"')).toMatchObject({ count: 1 });
    expect([env.namespace, env.supportsTimeSkipping, started]).toEqual(['shop', false, ['order']]);

    const inUse = `select datname from pg_stat_activity where application_name = '${tag}' and datname like '%scratch%'`;
    const [{ datname } = {}] = await queryOnce(serverUrl, inUse);
    expect(datname).toMatch(/^perdure_scratch_/);
    const sleeping = expect(env.sleep('1 day')).rejects.toThrow('torn down');
    await Promise.all([env.teardown(), env.teardown(), sleeping]);
    expect(await queryOnce(serverUrl, `select from pg_database where datname = '${datname}'`)).toEqual([]);
  });

  test('the embedded Postgres goes even if the test is killed', async ({ expect, onTestFinished }) => {
    const folder = mkdtempSync(join(tmpdir(), 'perdure-killed-'));
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
    const script = `
      import { TestWorkflowEnvironment } from 'perdure/testing';
      const env = await TestWorkflowEnvironment.createTimeSkipping();
      await env.sleep('3 days');
      process.stdout.write(String(Math.round((await env.currentTimeMs() - Date.now()) / 3600000)));`;
    const child = spawn(process.execPath, ['--input-type=module', '--eval', script], {
      cwd: packagePath('.'),
      env: { ...process.env, PERDURE_TEST_DATABASE_URL: '', TMPDIR: folder },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    expect(String(await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]))).toBe('72');
    const dataDir = readdirSync(folder).find((name) => name.startsWith('perdure-scratch-')) as string;
    const port = Number(readFileSync(join(folder, dataDir, 'postgres/postmaster.pid'), 'utf8').split('\n')[3]);
    expect(await isListening(port)).toBe(true);

    child.kill('SIGKILL');
    await expect.poll(() => readdirSync(folder)).toEqual([]);
    expect(await isListening(port)).toBe(false);
  });

  test('an existing server is left running', async ({ expect }) => {
    await (await TestWorkflowEnvironment.createFromExistingServer({ address })).teardown();
    const env = await TestWorkflowEnvironment.createFromExistingServer({ address });
    await expect(env.client.workflow.getHandle('never-started').describe()).rejects.toThrow('not found');
    await expect(env.sleep('1 year')).rejects.toThrow('must be from 0 to');
    await env.teardown();
  });

  test('options that cannot be honoured are refused', async ({ expect }) => {
    const create = (server: object) => TestWorkflowEnvironment.createTimeSkipping({ server });
    await expect(create({ extraArgs: ['--flag'] })).rejects.toThrow('`server.extraArgs` is not supported');
    await expect(create({ log: { level: 'loud' } })).rejects.toThrow('must be one of debug');
    await expect(create({ port: -1 })).rejects.toThrow('`server.port` is -1');
    await expect(create({ databaseUrl: 'postgres' })).rejects.toThrow('is not a URL');
    const missing = Object.assign(new URL(serverUrl), { pathname: '/missing' }).href;
    await expect(create({ databaseUrl: missing })).rejects.toThrow(
      'could not be made: database "missing" does not exist',
    );
  });
});
