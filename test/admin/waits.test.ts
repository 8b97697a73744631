// Calls that last: following a workflow, and waiting for its outcome.
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { continueAsNew, finish, startTestServer } from '../support/server.ts';
import { connectAdmin } from './admin-client.ts';

async function collect<Item>(stream: AsyncIterable<Item>, items: Item[] = []): Promise<Item[]> {
  for await (const item of stream) items.push(item);
  return items;
}

test('following and waiting go on through continue-as-new, and a stream resumes after any event', async () => {
  const server = await startTestServer();
  const admin = connectAdmin(server);
  const workflowId = 'chain';
  const waiting = admin.StartWorkflow({ workflowId, workflowType: 'order', taskQueue: 'orders', wait: true });
  const task = await server.pollWorkflowTask();
  const runId = task.workflowExecution?.runId;
  const following = collect(admin.FollowWorkflow({ workflowId, runId }));
  await server.complete(task, continueAsNew);
  await server.complete(await server.pollWorkflowTask(), finish);

  expect(await waiting).toMatchObject({ runId, outcome: { status: 'Completed' } });
  const events = await following;
  expect(events.map((event) => event.eventId)).toEqual([1, 2, 3, 4, 5, 1, 2, 3, 4, 5]);
  expect([events[4]?.type, events[9]?.type]).toEqual(['WorkflowExecutionContinuedAsNew', 'WorkflowExecutionCompleted']);
  for (const [index, last] of events.entries()) {
    const rest = await collect(admin.FollowWorkflow({ workflowId, runId: last.runId, afterEventId: last.eventId }));
    expect(rest).toEqual(events.slice(index + 1));
  }
  expect((await admin.DescribeWorkflow({ workflowId, runId })).outcome?.status).toBe('ContinuedAsNew');
  expect((await admin.DescribeWorkflow({ workflowId, runId, wait: true })).run?.runId).toBe(events[9]?.runId);
});

test('a stream ends when its reader leaves, its run is deleted or the server stops', async () => {
  const server = await startTestServer();
  const admin = connectAdmin(server);
  const follow = async (workflowId: string, signal?: AbortSignal) => {
    await server.start(workflowId);
    const events: unknown[] = [];
    const ending = collect(admin.FollowWorkflow({ workflowId }, { signal }), events).catch((error) => error);
    await expect.poll(() => events).toHaveLength(2);
    return { ending };
  };
  const metricsOf = async (kind: string) => {
    const pages = server.httpUrls.map(async (url) => (await fetch(`${url}/metrics`)).text());
    const lines = (await Promise.all(pages)).join('').split('\n');
    return lines.filter((line) => line.includes(kind) && line.includes('"FollowWorkflow"'));
  };

  const reader = new AbortController();
  const left = await follow('left', reader.signal);
  reader.abort();
  expect(await left.ending).toMatchObject({ code: status.CANCELLED });
  // A call is counted when its handler has ended.
  await expect.poll(() => metricsOf('_count{')).toEqual([expect.stringMatching(/ 1$/)]);
  expect(await metricsOf('code=')).toEqual([]);

  const deleted = await follow('deleted');
  await admin.DeleteWorkflow({ workflowId: 'deleted' });
  expect(await deleted.ending).toMatchObject({ code: status.NOT_FOUND });

  const waits = [
    admin.DescribeWorkflow({ workflowId: 'left', wait: true }).catch((error) => error),
    admin.UpdateWorkflow({ workflowId: 'left', name: 'add' }).catch((error) => error),
  ];
  const stopped = await follow('stopped');
  await server.stop();
  for (const error of await Promise.all([stopped.ending, ...waits])) {
    expect(error).toMatchObject({ code: status.UNAVAILABLE, details: expect.stringContaining('shutting down') });
  }
  expect(server.logLines.filter((line) => JSON.parse(line).level >= 40)).toEqual([]);
});
