// Every RPC and HTTP route, tried by every kind of caller. What is expected is worked out from the names of the methods,
// and not from the server's table, so that a slip in that table shows.
import { readFileSync } from 'node:fs';
import { type ClientHttp2Session, connect } from 'node:http2';
import { createFileRegistry, type DescMethod, fromBinary } from '@bufbuild/protobuf';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { status } from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { PeerCalls } from '../../proto/generated/peers.ts';
import { packagePath } from '../../proto/package-files.ts';
import { RULES } from '../../server/access/rules.ts';
import { frame } from '../../server/common/grpc-frames.ts';
import { HTTP_ROUTES } from '../../server/console/routes.ts';
import { perdure } from '../cli/client-harness.ts';
import { idOf, ROOT, startGuardedServer } from './support.ts';

const ROLES = {
  reader: 'billing:reader',
  worker: 'billing:worker',
  writer: 'billing:writer',
  admin: 'billing:admin',
  neighbour: 'shipping:admin',
  systemReader: 'temporal-system:reader',
  systemWorker: 'temporal-system:worker',
  systemWriter: 'temporal-system:writer',
  root: ROOT,
};
const SIGNED_IN = Object.keys(ROLES);
const STRANGERS = ['nobody', 'revoked', 'unknown'];
const WRITERS = ['writer', 'admin', 'systemWriter', 'root'];
const READERS = ['reader', 'systemReader', ...WRITERS];
const WORKERS = ['worker', 'systemWorker', ...WRITERS];

/** The first pattern that fits an action says who gets through. */
const EXPECTED: readonly [RegExp, readonly string[]][] = [
  [/^\/grpc\.health\.|^GET \/(healthz|readyz|console\.\w+|icon\.svg|settings\.json)?$/, [...STRANGERS, ...SIGNED_IN]],
  [/\/(ServerReflectionInfo|Get(SystemInfo|ClusterInfo|Status|Caller|SearchAttributes)|ListNamespaces)$/, SIGNED_IN],
  [/\/(metrics|ListNodes|ListClusters|(Get|List)NexusEndpoints?)$/, ['systemReader', 'systemWriter', 'root']],
  [/(RemoteCluster|NexusEndpoint|\/(Register|Create)Namespace)$/, ['root']],
  [/\/(DescribeNamespace|GetWorkflowExecutionHistory)$/, [...READERS, ...WORKERS]],
  [/(Namespace|\/(Add|Remove)SearchAttributes|\/(Set|Delete)ConcurrencyLimit)$/, ['admin', 'root']],
  [/\/(Poll\w+TaskQueue|Respond\w+|Record\w+|ResetStickyTaskQueue|ShutdownWorker|FetchWorkerConfig)$/, WORKERS],
  [/\/(Get|List|Describe|Count|Scan|Query|Poll|Follow|Export)\w+$/, READERS],
  [/./, WRITERS],
];

const LIBRARY_PATHS = [
  ...['Check', 'List', 'Watch'].map((name) => `/grpc.health.v1.Health/${name}`),
  ...['v1', 'v1alpha'].map((version) => `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`),
];

const descriptors = fromBinary(FileDescriptorSetSchema, readFileSync(packagePath('proto/generated/descriptors.binpb')));
const methods = [...createFileRegistry(descriptors)].flatMap((type) => (type.kind === 'service' ? type.methods : []));
const pathOf = ({ parent, name }: DescMethod): string => `/${parent.typeName}/${name}`;
const requests = new Map([
  ...LIBRARY_PATHS.map((path): [string, Uint8Array] => [path, new Uint8Array()]),
  ...methods.map((method): [string, Uint8Array] => [pathOf(method), namingBilling(method)]),
]);
const actions = [...requests.keys(), ...HTTP_ROUTES.keys()];

function namingBilling({ input }: DescMethod): Uint8Array {
  const field = input.fields.find(({ name }) => name === 'namespace');
  return field
    ? new BinaryWriter().tag(field.number, WireType.LengthDelimited).string('billing').finish()
    : new Uint8Array();
}

/** A refusal comes in the first headers. */
function callRpc(session: ClientHttp2Session, path: string, headers: object): Promise<string> {
  return new Promise((resolve, reject) => {
    const stream = session.request({
      ':method': 'POST',
      ':path': path,
      'content-type': 'application/grpc',
      ...headers,
    });
    stream.on('error', reject).on('response', (response) => {
      resolve(status[Number(response['grpc-status'] ?? 0)] ?? '');
      if (path.endsWith('/Watch')) stream.close();
    });
    stream.resume().end(frame(requests.get(path) ?? new Uint8Array()));
  });
}

test('there is a rule for every RPC and route, and for nothing else', () => {
  expect(actions.length).toBeGreaterThan(160);
  expect([...RULES.keys()].sort()).toEqual(actions.toSorted());
});

test('every RPC and route lets through those whom it should, and nobody else', async () => {
  const server = await startGuardedServer();
  await server.register('billing', 'shipping');
  const revoked = await server.key(ROOT);
  await perdure(['key', 'revoke', idOf(revoked), '--database-url', server.databaseUrl]);
  const keys = new Map<string, string | undefined>([
    ['nobody', undefined],
    ['revoked', revoked],
  ]);
  for (const [who, role] of Object.entries(ROLES)) keys.set(who, await server.key(role));
  keys.set('unknown', `pdk_${idOf(keys.get('root') ?? '')}_${'0'.repeat(64)}`);
  const session = connect(`http://${server.address}`);
  onTestFinished(() => session.destroy());

  async function attempt(action: string, key: string | undefined): Promise<string> {
    const headers: Record<string, string> = key === undefined ? {} : { authorization: `Bearer ${key}` };
    if (requests.has(action)) return await callRpc(session, action, headers);
    const [method, path] = action.split(' ');
    const response = await fetch(`http://127.0.0.1:${server.httpPort}${path}`, { method, headers });
    await response.text();
    return { 200: 'OK', 401: 'UNAUTHENTICATED', 403: 'PERMISSION_DENIED' }[response.status] ?? 'INTERNAL';
  }

  const faults: string[] = [];
  for (const action of actions) {
    const allowed = EXPECTED.find(([pattern]) => pattern.test(action))?.[1] ?? [];
    const check = async ([who, key]: [string, string | undefined]): Promise<void> => {
      const outcome = await attempt(action, key);
      const seen = /UNAUTHENTICATED|PERMISSION_DENIED|INTERNAL|UNAVAILABLE/.test(outcome) ? outcome : 'let through';
      const refusal = STRANGERS.includes(who) ? 'UNAUTHENTICATED' : 'PERMISSION_DENIED';
      if (seen !== (allowed.includes(who) ? 'let through' : refusal)) faults.push(`${action} as ${who}: ${seen}`);
    };
    await Promise.all([...keys].map(check));
  }
  expect(faults).toEqual([]);

  // Forwarded calls are not checked again, so this port must not take them.
  for (const { path } of Object.values(PeerCalls.methods)) {
    expect(await callRpc(session, path, { authorization: `Bearer ${keys.get('root')}` }), path).toBe('UNIMPLEMENTED');
  }
  expect(server.logLines.join('')).not.toContain('pdk_');
});
