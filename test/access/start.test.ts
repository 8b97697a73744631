import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../proto/package-files.ts';
import type { AccessSettings } from '../../server/access/settings.ts';
import { addAccessFlags, readAccessFlags } from '../../server/cli/access-flags.ts';
import { perdure, words } from '../cli/client-harness.ts';
import { testDatabaseUrl } from '../support/server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { certificateFiles, createKey, httpsStatus, ROOT } from './support.ts';

/** Reads the flags and opens no port. */
function settingsFor(flags: string, env: Record<string, string> = {}): Promise<AccessSettings> {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const command = new Command().option('--host <address>', '', '127.0.0.1').exitOverride();
  addAccessFlags(command);
  return readAccessFlags(command.parse(words(flags), { from: 'user' }));
}

test.each([
  ['--host 0.0.0.0', '--allow-anyone-without-authentication'],
  ['--host ::', 'authentication is off'],
  ['--host ""', 'authentication is off'],
  ['--host 0.0.0.0 --tls-cert c --tls-key k', 'authentication is off'],
  ['--tls-cert c', '--tls-cert needs --tls-key'],
  ['--auth keys --tls-client-ca a', '--tls-client-ca needs --tls-cert'],
  ['--authorizer a.js', '--authorizer needs --auth'],
  ['--auth keys --jwks-url https://login.invalid', '--jwks-url needs --auth jwt'],
  ['--auth keys --jwt-permissions-claim roles', '--jwt-permissions-claim needs --auth jwt'],
  ['--auth jwt --jwks-url https://login.invalid --jwt-issuer i', '--auth jwt needs --jwt-audience'],
  ['--auth jwt --jwks-url http://0.0.0.0/jwks', 'must be an https URL'],
  ['--auth certificates --certificate-roles a=b:admin', 'needs --tls-client-ca'],
])('"%s" is refused', async (flags, reason) => {
  await expect(settingsFor(flags)).rejects.toThrow(reason);
});

test('only loopback, authentication or the flag in plain words lets a server start', async () => {
  for (const flags of ['--host localhost', '--host ::1', '--host 0.0.0.0 --allow-anyone-without-authentication']) {
    expect(await settingsFor(flags)).toEqual({});
  }
  expect(await settingsFor('--host 0.0.0.0 --auth keys')).toEqual({ auth: { acceptsKeys: true } });
  await expect(settingsFor('--host 0.0.0.0', { PERDURE_ALLOW_ANYONE_WITHOUT_AUTHENTICATION: 'false' })).rejects.toThrow(
    'is off',
  );
});

test('Compose starts without authentication but publishes on loopback alone, and Kubernetes asks for keys', async () => {
  const read = (path: string) => parse(readFileSync(packagePath(path), 'utf8'), { merge: true });
  const { env } = read('deploy/kubernetes/deployment.yaml').spec.template.spec.containers[0];
  expect(env).toContainEqual({ name: 'PERDURE_AUTH', value: 'keys' });
  const { services } = read('docker-compose.yml');
  const published = Object.values<{ ports?: string[] }>(services).flatMap(({ ports = [] }) => ports);
  expect(published.map((port) => port.split(':')[0])).toEqual(Array(6).fill('127.0.0.1'));
  const { PERDURE_AUTH: _passedOn, ...environment } = services.perdure.environment;
  expect(await settingsFor('--host 0.0.0.0', environment)).toEqual({});
});

test('the first key is made before any server, and opens one with --processes and TLS to the command line', async () => {
  const databaseUrl = await testDatabaseUrl();
  const key = await createKey(databaseUrl, ROOT);
  const { crt, files } = certificateFiles('localhost');
  const flags = words(`--processes 2 --auth keys --tls-cert ${files.cert} --tls-key ${files.key} --log-level trace`);
  const server = await startServerProcess(['start', '--database-url', databaseUrl, ...flags]);

  const status = (more: string) => perdure(`status --address ${server.address} ${more}`);
  const tls = `--tls-ca ${files.cert} --tls-server-name localhost`;
  // Connections are dealt in turn, so each process gets one.
  expect([await status(`${tls} --api-key ${key}`), await status(`${tls} --api-key ${key}`)]).toMatchObject([
    { code: 0 },
    { code: 0 },
  ]);
  expect(await status(tls)).toMatchObject({ code: 8, stderr: expect.stringContaining('no credentials') });
  expect(await status('--tls --tls-server-name localhost')).toMatchObject({
    code: 5,
    stderr: expect.stringMatching(/self-signed.*--tls-ca/),
  });
  expect(await status('')).toMatchObject({ code: 5, stderr: expect.stringContaining('if it uses TLS') });

  const httpPort = Number(/^https:.*:(\d+)$/.exec(server.httpUrl)?.[1]);
  const scrape = (headers: Record<string, string>) => httpsStatus(httpPort, '/metrics', { ca: crt, headers });
  expect([await scrape({}), await scrape({ authorization: `Bearer ${key}` })]).toEqual([401, 200]);
  const { code, stdout, stderr } = await server.kill('SIGTERM');
  expect(code).toBe(0);
  expect(stdout + stderr).not.toMatch(/pdk_|PRIVATE KEY/);
});
