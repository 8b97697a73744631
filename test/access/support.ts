// Servers that authenticate, and keys, certificates and clients for them.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { get, type RequestOptions } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type ServiceError, status } from '@grpc/grpc-js';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { connectRawClient, type RawClient, type Security } from '../../proto/client.ts';
import type { Service, ServiceShape } from '../../proto/codec.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import type { ServerOptions } from '../../server/options.ts';
import { perdure } from '../cli/client-harness.ts';
import { selfSigned } from '../sdk/client/certificates.ts';
import { startNodes } from '../support/nodes.ts';
import { testDatabaseUrl } from '../support/server.ts';

export const ROOT = 'temporal-system:admin';

export function connect<Shape extends ServiceShape>(
  service: Service<Shape>,
  address: string,
  security: Security,
): RawClient<Shape> {
  const client = connectRawClient(service, address, {}, security);
  onTestFinished(() => client.close());
  return client;
}

export async function createKey(databaseUrl: string, ...roles: string[]): Promise<string> {
  const flags = roles.flatMap((role) => ['--role', role]);
  const { code, stdout, stderr } = await perdure(['key', 'create', 'test', ...flags, '--database-url', databaseUrl]);
  if (code !== 0) throw new Error(stderr);
  return stdout.trim();
}

export function idOf(key: string): string {
  return key.split('_')[1] ?? '';
}

/** It takes keys, unless the options say otherwise. */
export async function startGuardedServer(options: Pick<ServerOptions, 'auth' | 'tls' | 'limits'> = {}, count = 1) {
  const databaseUrl = await testDatabaseUrl();
  const logLines: string[] = [];
  const logger = pino({ level: 'trace' }, { write: (line: string) => logLines.push(line) });
  const { nodes, stop } = await startNodes({ auth: { acceptsKeys: true }, ...options, databaseUrl, logger }, count);
  onTestFinished(stop);
  const [port = 0, httpPort = 0] = [nodes[0]?.port, nodes[0]?.httpPort];
  const address = `127.0.0.1:${port}`;
  const key = (...roles: string[]) => createKey(databaseUrl, ...roles);
  const clientWith = (apiKey?: string) => connect(WorkflowService, address, { apiKey });
  const clientAs = async (...roles: string[]) => clientWith(await key(...roles));
  const register = async (...names: string[]) => {
    const root = await clientAs(ROOT);
    const workflowExecutionRetentionPeriod = { seconds: 86_400 };
    await Promise.all(
      names.map((namespace) => root.RegisterNamespace({ namespace, workflowExecutionRetentionPeriod })),
    );
    return root;
  };
  return { databaseUrl, nodes, port, httpPort, address, logLines, key, clientWith, clientAs, register };
}

export function newWorkflow(namespace: string, workflowId = 'order-1') {
  return { namespace, workflowId, workflowType: { name: 'order' }, taskQueue: { name: 'orders' } };
}

/** The name of the status with which a call ends. */
export function outcomeOf(call: Promise<unknown>): Promise<string> {
  return call.then(
    () => 'OK',
    ({ code }: ServiceError) => status[code],
  );
}

/** Resolves to the file's path. */
export function temporaryFile(name: string, content: string | Buffer): string {
  const folder = mkdtempSync(join(tmpdir(), 'perdure-access-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export function certificateFiles(commonName: string) {
  const pair = selfSigned(commonName);
  return { ...pair, files: { cert: temporaryFile('cert.pem', pair.crt), key: temporaryFile('key.pem', pair.key) } };
}

/** Resolves to the status, on a new connection. */
export function httpsStatus(port: number, path: string, options: RequestOptions): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    const request = { host: '127.0.0.1', servername: 'localhost', port, path, agent: false, ...options };
    get(request, (response) => resolve(response.resume().statusCode)).on('error', reject);
  });
}
