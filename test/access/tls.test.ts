import { writeFileSync } from 'node:fs';
import { credentials } from '@grpc/grpc-js';
import { Client, Connection } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { expect, onTestFinished, test } from 'vitest';
import { WorkflowService } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { bufCurlWithTls } from '../admin/grpcurl.ts';
import { selfSigned } from '../sdk/client/certificates.ts';
import {
  certificateFiles,
  connect,
  httpsStatus,
  newWorkflow,
  outcomeOf,
  startGuardedServer,
  temporaryFile,
} from './support.ts';
import type { greet } from './workflows.ts';

type Pair = ReturnType<typeof selfSigned>;

Runtime.install({ logger: new DefaultLogger('ERROR') });

function clientOf(port: number, authority: Buffer, own?: Pair) {
  return connect(WorkflowService, `localhost:${port}`, {
    credentials: credentials.createSsl(authority, own?.key, own?.crt),
  });
}

test('the official SDK and buf curl connect with TLS and a key, and the worker role is enough for a worker', async () => {
  const { crt, files } = certificateFiles('localhost');
  const server = await startGuardedServer({ tls: files });
  const [workerKey, writerKey] = [await server.key('default:worker'), await server.key('default:writer')];
  const target = { address: server.address, tls: { serverRootCACertificate: crt, serverNameOverride: 'localhost' } };
  const workerConnection = await NativeConnection.connect({ ...target, apiKey: workerKey });
  const connection = await Connection.connect({ ...target, apiKey: writerKey });
  onTestFinished(async () => void (await Promise.all([workerConnection.close(), connection.close()])));
  const worker = await Worker.create({
    connection: workerConnection,
    taskQueue: 'greetings',
    workflowsPath: packagePath('test/access/workflows.ts'),
    activities: { compose: async (name: string) => `Hello, ${name}` },
  });
  const options = { workflowId: 'hello', taskQueue: 'greetings', args: ['Ada'] as [string] };
  expect(await worker.runUntil(new Client({ connection }).workflow.execute<typeof greet>('greet', options))).toBe(
    'Hello, Ada',
  );
  const scrape = await server.nodes[0]?.metrics.registry.metrics();
  expect(scrape).toContain('method="RespondActivityTaskCompleted"');
  expect(scrape).not.toMatch(/PERMISSION_DENIED|UNAUTHENTICATED/);

  const url = `https://localhost:${server.port}/perdure.v1.Admin/CountWorkflows`;
  const header = `authorization: Bearer ${writerKey}`;
  const curl = (...flags: string[]) =>
    bufCurlWithTls('--cacert', files.cert, '--reflect-header', header, ...flags, '-d', '{}', url);
  const [signedIn, anonymous] = await Promise.all([curl('-H', header), curl()]);
  expect(signedIn).toEqual({ succeeded: true, text: expect.stringMatching(/"count": "?1/) });
  expect(anonymous).toEqual({ succeeded: false, text: expect.stringContaining('no credentials') });
  expect(await outcomeOf(server.clientWith(writerKey).GetSystemInfo({}))).toBe('UNAVAILABLE');
});

test('mutual TLS gives roles by common name, and renewed files are taken up while connections stay', async () => {
  const { crt, files } = certificateFiles('localhost');
  const [ada, bob, stranger] = [selfSigned('ada'), selfSigned('bob'), selfSigned('ada')];
  const clientCa = temporaryFile('ca.pem', Buffer.concat([ada.crt, bob.crt]));
  const certificateRoles = [
    ['ada', 'temporal-system:writer'],
    ['*', 'default:reader'],
  ] as const;
  const server = await startGuardedServer({
    auth: { acceptsKeys: true, certificateRoles },
    tls: { ...files, clientCa },
  });
  const { port, httpPort, logLines } = server;
  let count = 0;
  const start = (authority: Buffer, own?: Pair) =>
    outcomeOf(clientOf(port, authority, own).StartWorkflowExecution(newWorkflow('default', `order-${count++}`)));
  const scrape = (ca: Buffer, own?: Pair, headers = {}) =>
    httpsStatus(httpPort, '/metrics', { ca, cert: own?.crt, key: own?.key, headers });

  const callers = [ada, bob, stranger, undefined];
  expect(await Promise.all(callers.map((own) => start(crt, own)))).toEqual([
    'OK',
    'PERMISSION_DENIED',
    'UNAVAILABLE',
    'UNAVAILABLE',
  ]);
  expect(await Promise.all([ada, bob, undefined].map((own) => scrape(crt, own)))).toEqual([200, 403, 401]);
  expect(await scrape(crt, selfSigned('eve'))).toBe(401);
  expect(await httpsStatus(httpPort, '/readyz', { ca: crt })).toBe(200);
  const headers = { authorization: `Bearer ${await server.key('temporal-system:reader')}` };
  expect([await scrape(crt, bob, headers), await scrape(crt, undefined, headers)]).toEqual([200, 401]);

  const early = clientOf(port, crt, bob);
  await early.GetSystemInfo({});
  const renewed = selfSigned('localhost');
  writeFileSync(files.cert, renewed.crt);
  await expect.poll(() => logLines.join('')).toContain('Keeping the TLS certificates');
  expect(await start(crt, ada)).toBe('OK');
  writeFileSync(clientCa, ada.crt);
  writeFileSync(files.key, renewed.key);
  await expect.poll(() => logLines.join('')).toContain('Loaded new TLS certificates');
  expect([await start(renewed.crt, ada), await start(renewed.crt, bob), await start(crt, ada)]).toEqual([
    'OK',
    'UNAVAILABLE',
    'UNAVAILABLE',
  ]);
  expect(await scrape(renewed.crt, ada)).toBe(200);
  expect(await outcomeOf(early.GetSystemInfo({}))).toBe('OK');
  expect(logLines.join('')).not.toContain('PRIVATE KEY');
});
