// What becomes of a hook whose receiver fails, and of one whose workflow is replaced or removed meanwhile.
import { status } from '@grpc/grpc-js';
import { expect, test, vi } from 'vitest';
import { CommandType, EventType } from '../../proto/generated/api.ts';
import { timestampToMs } from '../../proto/time.ts';
import { perdure, useAddress } from '../cli/client-harness.ts';
import { countRows } from '../housekeeping/rows.ts';
import { finish, range } from '../support/server.ts';
import { answerWith, hang, naming, startHookServer, startReceiver } from './support.ts';

test('a hook backs off, gives up, and is sent again from the command line, on three nodes', async () => {
  const receiver = await startReceiver(answerWith(500));
  const server = await startHookServer([receiver], { limits: { hookAttempts: 2 }, nodes: 3 });
  useAddress(server.address);
  await perdure(`workflow start --type t --task-queue q --workflow-id w --completion-hook ${receiver.url}?key=hunter2`);
  expect((await perdure('hook resend w')).stdout).toBe('No hook of the latest run of workflow w has given up.\n');
  await server.admin.TerminateWorkflow({ workflowId: 'w' });
  await server.untilHook('w', { state: 'GaveUp', attempts: 2, lastError: 'The receiver answered 500.' });
  expect((await perdure('workflow describe w')).stdout).toMatch(/Completion hooks.*GaveUp +2 .*answered 500/s);
  expect(server.logLines.join()).toContain('A completion hook has given up');
  expect(server.logLines.join()).not.toContain('hunter2');

  // By then it is an earlier run, and the id's new run has no hook.
  const runId = (await receiver.received(2))[0]?.runId;
  await server.start('w');
  expect(await server.hooksOf('w')).toEqual([]);
  receiver.answer = answerWith(200);
  expect((await perdure(`hook resend w --run-id ${runId}`)).stdout).toContain('Sending one hook');
  await server.untilHook('w', { state: 'Delivered', attempts: 1, lastError: '' }, runId);

  expect(receiver.calls).toHaveLength(3);
  expect(new Set(receiver.calls.map(({ headers, body }) => headers['webhook-id'] + body)).size).toBe(1);
  for (const outcome of ['failed', 'gave_up', 'delivered']) {
    expect(await server.metric(`perdure_hook_attempts_total{outcome="${outcome}"}`)).toBe(1);
  }
  expect(await perdure(['verify', '--database-url', server.databaseUrl])).toMatchObject({ code: 0 });
});

test('Retry-After, 410, a redirect, silence and an endless body each have their effect', async () => {
  const target = await startReceiver();
  const busy = await startReceiver(answerWith(429, { 'retry-after': '120' }));
  const greedy = await startReceiver(answerWith(503, { 'retry-after': 'Fri, 01 Jan 2100 00:00:00 GMT' }));
  const gone = await startReceiver(answerWith(410));
  const moved = await startReceiver(answerWith(307, { location: target.url }));
  const silent = await startReceiver(hang);
  const endless = await startReceiver((response) => {
    const write = () => response.write(Buffer.alloc(16_384), (error) => error ?? setImmediate(write));
    write();
  });
  const receivers = { busy, greedy, gone, moved, silent, endless };
  const server = await startHookServer([target, ...Object.values(receivers)], { limits: { hookTimeoutMs: 1500 } });
  for (const [name, { url }] of Object.entries(receivers)) await server.startAndEnd(name, url);

  for (const [name, waitMs] of Object.entries({ busy: 120_000, greedy: 3_600_000 })) {
    await expect
      .poll(async () => {
        const [hook] = await server.hooksOf(name);
        return [hook?.state, timestampToMs(hook?.nextAttemptTime) - timestampToMs(hook?.lastAttemptTime)];
      })
      .toEqual(['BackingOff', waitMs]);
  }
  await server.untilHook('gone', { state: 'GaveUp', lastError: 'The receiver answered 410.' });
  await server.untilHook('moved', { lastError: 'The receiver answered 307. Redirects are not followed.' });
  await server.untilHook('silent', { lastError: expect.stringContaining('did not answer within 1500 ms') });
  await server.untilHook('endless', { state: 'Delivered' });
  expect(target.calls).toEqual([]);
});

test("a receiver that hangs has 32 calls in flight, and delays neither another host nor its workflow's parent", async () => {
  const [silent, prompt] = [await startReceiver(hang), await startReceiver()];
  const server = await startHookServer([silent, prompt], { limits: { hookTimeoutMs: 600_000 }, nodes: 1 });
  await Promise.all(range(40).map((index) => server.startAndEnd(`slow-${index}`, silent.url)));
  await silent.received(32);
  expect(await server.metric('perdure_hook_calls_queued')).toBe(8);

  await server.start('parent', naming(prompt.url));
  await server.complete(await server.pollWorkflowTask(), {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId: 'child',
      workflowType: { name: 'child' },
      taskQueue: { name: 'children' },
      ...naming(silent.url),
    },
  });
  await server.complete(await server.pollWorkflowTask('children'), finish);
  const parentEvents = async () => (await server.history('parent')).map(({ eventType }) => eventType);
  await expect.poll(parentEvents).toContain(EventType.ChildWorkflowExecutionCompleted);
  await server.admin.TerminateWorkflow({ workflowId: 'parent' });
  await prompt.received(1);
  expect(await server.hooksOf('child')).toMatchObject([{ state: 'Sending', attempts: 0 }]);
  expect(silent.calls).toHaveLength(32);
});

test('a pending hook outlives the deletion of its run and its retention, but not of its namespace', async () => {
  const receiver = await startReceiver(answerWith(503));
  const server = await startHookServer([receiver], { limits: { leastRetentionMs: 0 } });
  const { admin } = server;
  const start = (namespace: string, workflowId: string) =>
    admin.StartWorkflow({ namespace, workflowId, workflowType: 't', taskQueue: 'q', completionHook: receiver.url });
  const calledIds = (from = 0) =>
    new Set(receiver.calls.slice(from).map(({ body }) => JSON.parse(body).data.workflowId));

  await admin.CreateNamespace({ namespace: 'doomed' });
  await start('doomed', 'open');
  await start('doomed', 'closed');
  await admin.TerminateWorkflow({ namespace: 'doomed', workflowId: 'closed' });
  await expect.poll(calledIds).toContain('closed');
  await admin.DeleteNamespace({ namespace: 'doomed' });
  await expect.poll(() => countRows(server.databaseUrl)).toEqual({});

  await admin.UpdateNamespace({ namespace: 'default', retention: { nanos: 1e6 } });
  await start('default', 'deleted');
  await admin.DeleteWorkflow({ workflowId: 'deleted' });
  await server.startAndEnd('expired', receiver.url);
  await expect.poll(() => countRows(server.databaseUrl)).not.toHaveProperty('runs');
  const failedCount = receiver.calls.length;
  receiver.answer = answerWith(200);
  await expect.poll(() => calledIds(failedCount)).toEqual(new Set(['deleted', 'expired']));
  await expect.poll(() => countRows(server.databaseUrl)).toEqual({});
  expect(calledIds()).not.toContain('open');
});

test('a workflow id with 100 hooks pending takes no more', async () => {
  const receiver = await startReceiver(answerWith(503, { 'retry-after': '3600' }));
  const server = await startHookServer([receiver]);
  for (const _ of range(100)) await server.startAndEnd('reused', receiver.url);
  await expect(server.start('reused', naming(receiver.url))).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
  expect(await server.start('reused')).toMatchObject({ started: true });
  expect(new Set((await receiver.received(100)).map(({ runId }) => runId)).size).toBe(100);
});

test('a host that is no longer allowed is not called, and its workflow goes on', async () => {
  const [receiver, other] = [await startReceiver(), await startReceiver()];
  const first = await startHookServer([receiver]);
  await first.start('w', naming(receiver.url));
  await first.stop();

  const server = await startHookServer([other], { databaseUrl: first.databaseUrl });
  await server.complete(await server.pollWorkflowTask(), {
    commandType: CommandType.ContinueAsNewWorkflowExecution,
    continueAsNewWorkflowExecutionCommandAttributes: naming(receiver.url),
  });
  await server.complete(await server.pollWorkflowTask(), finish);
  await server.untilHook('w', {
    state: 'BackingOff',
    lastError: expect.stringMatching(/^No call was made.*--hook-hosts/),
  });
  expect(receiver.calls).toEqual([]);
});

test('hooks that fail together do not come back together', async () => {
  const receiver = await startReceiver(answerWith(503));
  const server = await startHookServer([receiver]);
  const shareOfBackoff = async (workflowId: string) => {
    await server.startAndEnd(workflowId, receiver.url);
    const backingOff = async () => (await server.hooksOf(workflowId)).find(({ state }) => state === 'BackingOff');
    const hook = await vi.waitUntil(backingOff, 60_000);
    const waitMs = timestampToMs(hook.nextAttemptTime) - timestampToMs(hook.lastAttemptTime);
    return waitMs / (1000 * 2 ** (hook.attempts - 1));
  };

  const shares = await Promise.all(range(8).map((index) => shareOfBackoff(`order-${index}`)));

  expect(new Set(shares).size).toBeGreaterThan(1);
  expect(shares.filter((share) => share < 0.8 || share > 1.2)).toEqual([]);
});
