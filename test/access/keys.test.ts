import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { Admin } from '../../proto/generated/admin.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { KEY_FRESH_MS } from '../../server/access/api-keys.ts';
import { KeyStore } from '../../server/store/key-store.ts';
import { perdure, perdureJson } from '../cli/client-harness.ts';
import { queryOnce } from '../support/postgres.ts';
import { range } from '../support/server.ts';
import { connect, idOf, newWorkflow, outcomeOf, ROOT, startGuardedServer, temporaryFile } from './support.ts';

test('a key works on every node, is looked up seldom, and once revoked is refused by all in time', async () => {
  const server = await startGuardedServer({}, 2);
  const database = `--database-url ${server.databaseUrl}`;
  const [apiKey, readerKey] = [await server.key('default:write'), await server.key('default:read')];
  const clientsWith = (key: string) =>
    server.nodes.map(({ port }) => connect(WorkflowService, `127.0.0.1:${port}`, { apiKey: key }));
  const clients = clientsWith(apiKey);
  const lookups = vi.spyOn(KeyStore.prototype, 'find');
  const startMs = performance.now();
  // One of the two nodes must forward each of these.
  const signal = { namespace: 'default', workflowExecution: { workflowId: 'order-1' }, signalName: 'pay' };
  await clients[0]?.StartWorkflowExecution(newWorkflow('default'));
  await Promise.all(range(20).flatMap(() => clients.map((client) => client.SignalWorkflowExecution(signal))));
  expect(lookups.mock.calls.length).toBeLessThanOrEqual(2 * Math.ceil((performance.now() - startMs) / KEY_FRESH_MS));
  lookups.mockRestore();
  const signalAll = (all: typeof clients) =>
    Promise.all(all.map((client) => outcomeOf(client.SignalWorkflowExecution(signal))));
  expect(await signalAll(clientsWith(readerKey))).toEqual(['PERMISSION_DENIED', 'PERMISSION_DENIED']);

  const follow = async () => {
    for await (const _event of connect(Admin, server.address, { apiKey }).FollowWorkflow({ workflowId: 'order-1' }));
  };
  const following = outcomeOf(follow());
  const [brief] = await perdureJson(`key create brief --role ${ROOT} --expires-in 1ms ${database}`);
  expect((await perdure(`key revoke ${idOf(apiKey)} ${database}`)).stdout).toContain('within 2 s');
  await sleep(KEY_FRESH_MS + 10);
  expect(await signalAll(clients)).toEqual(['UNAUTHENTICATED', 'UNAUTHENTICATED']);
  await expect(server.clientWith(brief.key).GetSystemInfo({})).rejects.toThrow(`API key ${brief.id} is expired`);
  await (await server.clientAs(ROOT)).SignalWorkflowExecution(signal);
  expect(await following).toBe('UNAUTHENTICATED');

  expect((await perdureJson(`key list ${database}`)).map(({ state }) => state)).toEqual([
    'revoked',
    'active',
    'expired',
    'active',
  ]);
  const mistakes = [await perdure(`key revoke ${apiKey} ${database}`), await perdure(`status --apikey=${apiKey}`)];
  expect(mistakes.map(({ code }) => code)).toEqual([3, 1]);
  const stored = await queryOnce(
    server.databaseUrl,
    'select k::text from perdure.api_keys k union select a::text from perdure.audit_log a',
  );
  const printed = [await perdure(`key list ${database}`), await perdureJson(`key list ${database}`), mistakes];
  expect(JSON.stringify([stored, printed, server.logLines])).not.toContain(apiKey.slice(-64));
});

test('administrative calls are recorded with their outcome, and do not run if they cannot be', async () => {
  const server = await startGuardedServer();
  const [writerKey, readerKey] = [await server.key('default:writer'), await server.key('default:reader')];
  const writer = server.clientWith(writerKey);
  const terminate = (apiKey: string, workflowId: string) =>
    outcomeOf(connect(Admin, server.address, { apiKey }).TerminateWorkflow({ workflowId }));
  for (const id of ['order-1', 'order-2']) await writer.StartWorkflowExecution(newWorkflow('default', id));
  await terminate(readerKey, 'order-1');
  await terminate(writerKey, 'order-1');
  await outcomeOf(writer.DeleteSchedule({ namespace: 'default', scheduleId: 'night\0ly' }));

  const records = await perdureJson(`audit --database-url ${server.databaseUrl}`);
  const [byWriter, byReader] = [writerKey, readerKey].map((key) => ({
    principal: `key:${idOf(key)}`,
    address: '127.0.0.1',
    namespace: 'default',
  }));
  const action = '/perdure.v1.Admin/TerminateWorkflow';
  expect(records).toMatchObject([
    { action: 'key create', target: idOf(writerKey), principal: expect.stringMatching(/^user:./) },
    { action: 'key create', target: idOf(readerKey) },
    { ...byReader, action, target: 'order-1', outcome: 'PERMISSION_DENIED' },
    { ...byWriter, action, target: 'order-1', outcome: 'OK' },
    { ...byWriter, action: WorkflowService.methods.DeleteSchedule.path, target: 'night\uFFFDly', outcome: 'NOT_FOUND' },
  ]);

  await queryOnce(server.databaseUrl, 'alter table perdure.audit_log add check (false) not valid');
  expect(await terminate(writerKey, 'order-2')).toBe('INTERNAL');
  expect(
    (await writer.CountWorkflowExecutions({ namespace: 'default', query: "ExecutionStatus = 'Running'" })).count,
  ).toBe(1);
});

test('an authorizer has the last word, through the admin API too, and its failure lets nobody in', async () => {
  const authorizer = temporaryFile(
    'authorizer.mjs',
    `export default async ({ action, request, isAllowedByRoles }) => {
      if (action.endsWith('/TerminateWorkflowExecution')) return false;
      if (action.endsWith('/GetClusterInfo')) throw new Error('the policy store is away');
      if (action.endsWith('/GetSystemInfo')) return 'yes';
      return isAllowedByRoles || request?.workflowId === 'open-to-all';
    };`,
  );
  const server = await startGuardedServer({ auth: { acceptsKeys: true, authorizer } });
  const apiKey = await server.key(ROOT);
  const [root, reader] = [server.clientWith(apiKey), await server.clientAs('default:reader')];

  expect(await outcomeOf(reader.StartWorkflowExecution(newWorkflow('default')))).toBe('PERMISSION_DENIED');
  expect(await outcomeOf(reader.StartWorkflowExecution(newWorkflow('default', 'open-to-all')))).toBe('OK');
  expect(await outcomeOf(server.clientWith().StartWorkflowExecution(newWorkflow('default', 'open-to-all')))).toBe(
    'UNAUTHENTICATED',
  );
  const terminating = connect(Admin, server.address, { apiKey }).TerminateWorkflow({ workflowId: 'open-to-all' });
  await expect(terminating).rejects.toThrow(/PERMISSION_DENIED.*authorizer refused/);
  expect(await outcomeOf(root.GetSystemInfo({}))).toBe('PERMISSION_DENIED');
  expect(await outcomeOf(root.GetClusterInfo({}))).toBe('UNAVAILABLE');
  expect(server.logLines.join('')).toContain('the policy store is away');
});
