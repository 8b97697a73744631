// Hooks in whole programs: the flags, a crash, and the receiver that the docs show.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectAdmin } from '../admin/admin-client.ts';
import { compile } from '../codegen/support/generate.ts';
import { range, testDatabaseUrl } from '../support/server.ts';
import { spawnNode, spawnPerdure, startServerProcess } from '../support/server-process.ts';
import { stablePort } from '../support/stable-port.ts';
import { filesOfPage, makeUserProject } from '../support/user-project.ts';
import { answerWith, hang, SERVER_SECRET, startHookServer, startReceiver } from './support.ts';

const env = { PERDURE_HOOK_SECRETS: SERVER_SECRET };

test.each([
  ['dev --hook-hosts a.test', 'Completion hooks need a secret'],
  ['dev --hook-hosts a.test --hook-secrets hunter2', 'Secret 1 of --hook-secrets has fewer than 32 characters'],
  ['dev --hook-hosts https://a.test', '--hook-hosts has "https://a.test", which is not a host'],
  ['dev --hook-private-networks 10.0.0.0/8', 'pass --hook-hosts too'],
  ['hook secret', 'Completion hooks need a secret'],
])('"perdure %s" says what is wrong', async (commandLine, text) => {
  const { code, stderr } = await spawnPerdure(commandLine.split(' ')).exited;
  expect([code, stderr]).toEqual([1, expect.stringContaining(text)]);
  expect(stderr).not.toContain('hunter2');
});

test('calls that are in flight at a kill -9 are made again, by a server of two processes', async () => {
  const receiver = await startReceiver(hang);
  const start = ['start', '--database-url', await testDatabaseUrl(), '--limit-lease-ms', '2000'];
  const options = { env: { ...env, PERDURE_HOOK_HOSTS: receiver.host } };
  const first = await startServerProcess(start, options);
  const admin = connectAdmin(first);
  for (const workflowId of range(8).map(String)) {
    await admin.StartWorkflow({ workflowId, workflowType: 't', taskQueue: 'q', completionHook: receiver.url });
    await admin.TerminateWorkflow({ workflowId });
  }
  await receiver.received(8);
  await first.kill('SIGKILL');
  const callsOf = (calls: typeof receiver.calls) =>
    new Set(calls.map(({ headers, body }) => headers['webhook-id'] + body));
  const cutOff = callsOf(receiver.calls.splice(0));

  receiver.answer = answerWith(200);
  await startServerProcess([...start, '--processes', '2'], options);
  await expect.poll(() => callsOf(receiver.calls)).toEqual(cutOff);
  await receiver.received(8);
});

test('the receiver of docs/hooks.md compiles, takes a real call and refuses a forged one', async () => {
  const project = makeUserProject(onTestFinished);
  const file = join(project, 'receiver.ts');
  writeFileSync(file, filesOfPage('docs/hooks.md')['receiver.ts'] ?? '');
  expect(await compile(project)).toEqual({ status: 0, output: '' });
  const { stdout: secret } = await spawnPerdure(['hook', 'secret'], { env }).exited;
  const port = await stablePort();
  const receiver = spawnNode(['--import', 'tsx', file], { env: { HOOK_SECRET: secret, PORT: String(port) } });
  await receiver.waitForOutput(/Listening/);

  const url = `http://127.0.0.1:${port}/`;
  const server = await startHookServer([], { hooks: { hosts: [`127.0.0.1:${port}`], secrets: [SERVER_SECRET] } });
  await server.startAndEnd('order-1', url);
  await receiver.waitForOutput(/order-1 is Terminated/);
  await server.untilHook('order-1', { state: 'Delivered' });
  expect((await fetch(url, { method: 'POST', body: '{}' })).status).toBe(401);
});
