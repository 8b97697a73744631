import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { Admin } from '../../proto/generated/admin.ts';
import { connect, idOf, newWorkflow, ROOT, startGuardedServer } from '../access/support.ts';
import { perdure } from '../cli/client-harness.ts';
import { queryOnce } from '../support/postgres.ts';
import { startTestServer, testDatabaseUrl } from '../support/server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { accessibilityFaults, act, column, fill, savePicture, situation, textOf, useBrowser } from './browser.ts';

const visit = await useBrowser();
const PROTOBUF = { 'content-type': 'application/proto' };

/** Not `fetch`, which lets nobody choose the host header. */
async function ask(url: string, headers = {}, body?: Uint8Array) {
  const [response] = await once(request(url, { method: body ? 'POST' : 'GET', headers }).end(body), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

test('people sign in with a key, have its roles and no more, and are signed out when it is revoked', async () => {
  const server = await startGuardedServer();
  await (await server.register('billing')).StartWorkflowExecution(newWorkflow('billing'));
  const [reader, writer] = [await server.key('billing:reader'), await server.key('billing:writer')];
  const page = await visit(`http://127.0.0.1:${server.httpPort}/`);
  const signIn = async (key: string) => {
    await fill(page.locator('form.card'), { 'API key or token': key });
    await page.keyboard.press('Enter');
  };

  await signIn('pdk_wrong');
  await textOf(page.getByRole('alert')).toMatch(/key/);
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    await savePicture(page, `${colorScheme}-sign-in`);
    expect(await accessibilityFaults(page)).toEqual([]);
  }
  await signIn(reader);
  await page.getByRole('link', { name: 'order-1' }).click();
  await textOf((await act(page, 'Terminate')).getByRole('alert')).toMatch('role writer in namespace "billing"');
  await page.keyboard.press('Escape');
  await page.getByRole('button', { name: 'Sign out' }).click();
  await signIn(writer);
  await act(page, 'Terminate');
  await situation(page).toMatch('It was terminated');
  await page.getByRole('link', { name: 'Nodes' }).click();
  await textOf(page.getByRole('alert')).toMatch('the whole server');
  await perdure(['key', 'revoke', idOf(writer), '--database-url', server.databaseUrl]);

  await textOf(page.getByRole('heading')).toBe('Sign in to Perdure');
  const entries = await queryOnce(
    server.databaseUrl,
    `select from perdure.audit_log where action like '%TerminateWorkflow'`,
  );
  expect(entries.length).toBeGreaterThanOrEqual(2);
});

test('calls over HTTP are counted like those over gRPC, but for unknown methods', async () => {
  const server = await startTestServer();
  const url = server.httpUrl;
  for (const name of ['ListNodes', 'DescribeWorkflow', 'MadeUp'])
    await ask(`${url}/api/${name}`, PROTOBUF, new Uint8Array());
  const { body } = await ask(`${url}/metrics`);

  expect(body).toContain('perdure_rpc_seconds_count{method="ListNodes"} 1');
  expect(body).toContain('perdure_rpc_errors_total{method="DescribeWorkflow",code="INVALID_ARGUMENT"} 1');
  expect(body).not.toContain('MadeUp');
});

test('over HTTP, every method of the admin API asks for what it asks for over gRPC', async () => {
  const server = await startGuardedServer();
  const keys = [undefined, await server.key('default:reader'), await server.key('other:admin')];
  const admins = keys.map((apiKey) => connect(Admin, server.address, { apiKey }));
  const codeOf = ({ status, body }) => ([401, 403].includes(status) ? JSON.parse(body).code : 'let through');
  for (const { name } of Object.values(Admin.methods).filter(({ isStream }) => !isStream)) {
    for (const [index, key] of keys.entries()) {
      const metadata = key === undefined ? {} : { authorization: `Bearer ${key}` };
      const overHttp = await ask(
        `http://127.0.0.1:${server.httpPort}/api/${name}`,
        { ...PROTOBUF, ...metadata },
        new Uint8Array(),
      );
      const overGrpc = await admins[index][name]({}).then(String, ({ message }) => message);
      expect(codeOf(overHttp), name).toBe(/UNAUTHENTICATED|PERMISSION_DENIED/.exec(overGrpc)?.[0] ?? 'let through');
    }
  }
  const root = { ...PROTOBUF, authorization: `Bearer ${await server.key(ROOT)}` };
  expect((await ask(`http://127.0.0.1:${server.httpPort}/api/FollowWorkflow`, root, new Uint8Array())).status).toBe(
    501,
  );
});

test('with authentication off, a page of another site can neither call the server nor frame it', async () => {
  const server = await startTestServer();
  const site = createServer((_request, response) =>
    response.setHeader('content-type', 'text/html').end('<p>Another site'),
  );
  await once(site.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void site.close());
  const page = await visit(`http://127.0.0.1:${(site.address() as AddressInfo).port}/`, { alsoCalls: server.httpUrl });
  const start = Admin.methods.StartWorkflow.request.encode({ workflowId: 'forged', workflowType: 'a', taskQueue: 'b' });
  const url = `${server.httpUrl}/api/StartWorkflow`;

  await page.evaluate(
    async ([target, bytes]) => {
      const body = new Blob([Uint8Array.from(bytes)], { type: 'application/proto' });
      for (const mode of ['no-cors', 'cors']) await fetch(target, { method: 'POST', mode, body }).catch(() => {});
    },
    [url, [...start]],
  );
  for (const headers of [{ origin: 'http://site.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }]) {
    expect((await ask(url, { ...PROTOBUF, ...headers }, start)).status).toBe(403);
  }
  expect((await ask(url, { 'content-type': 'text/plain' }, start)).status).toBe(400);

  await expect(server.history('forged')).rejects.toThrow('not found');
  expect((await ask(url, { ...PROTOBUF, origin: server.httpUrl }, start)).status).toBe(200);
  const policy = (await ask(server.httpUrl)).headers['content-security-policy'];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';.* frame-ancestors 'none'/);
  expect(policy).not.toContain('unsafe');
});

test('the console answers only to its own names, works through several processes, and can be turned off', async () => {
  const database = ['start', '--database-url', await testDatabaseUrl()];
  const { httpUrl } = await startServerProcess([...database, '--processes', '2', '--console-hosts', 'Perdure.example']);
  const statusAs = async (host: string, path = '/') =>
    (await ask(httpUrl + path, { host, ...PROTOBUF }, path.startsWith('/api') ? new Uint8Array() : undefined)).status;

  for (const host of ['localhost:1', '[::1]:8233', '10.1.2.3', 'perdure.example:443'])
    expect(await statusAs(host), host).toBe(200);
  for (const host of ['rebound.example', '127.0.0.1.rebound.example', 'localhost.example']) {
    expect(
      [await statusAs(host), await statusAs(host, '/api/GetStatus'), await statusAs(host, '/healthz')],
      host,
    ).toEqual([403, 403, 200]);
  }
  expect((await ask(httpUrl, { host: 'rebound.example' })).body).toContain('add it to --console-hosts');
  expect((await ask(`${httpUrl}/api/GetStatus`, PROTOBUF, new Uint8Array(5 * 2 ** 20))).body).toContain(
    '--limit-message-bytes',
  );
  await column(await visit(`${httpUrl}/#/nodes`), 'Shards').toEqual(['128', '128']);

  const off = await startServerProcess([...database, '--console', 'false']);
  expect((await ask(off.httpUrl)).status).toBe(404);
  expect((await ask(`${off.httpUrl}/api/GetStatus`, PROTOBUF, new Uint8Array())).status).toBe(404);
});
