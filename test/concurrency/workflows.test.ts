import { describe, expect, test } from 'vitest';
import { CommandType, WorkflowIdConflictPolicy } from '../../proto/generated/api.ts';
import { activity, continueAsNew, eventNames, finish, namespace, range, signalNames } from '../support/server.ts';
import { keyed, ORDERS, startLimitedServer } from './support.ts';

const fail = {
  commandType: CommandType.FailWorkflowExecution,
  failWorkflowExecutionCommandAttributes: { failure: { applicationFailureInfo: {} } },
};
const cancel = { commandType: CommandType.CancelWorkflowExecution, cancelWorkflowExecutionCommandAttributes: {} };

test('workflows of one key take turns by priority and then arrival, and hold up no other key', async () => {
  const server = await startLimitedServer(ORDERS);
  await server.start('first', keyed('acme'));
  const first = await server.pollWorkflowTask();
  for (const id of ['second', 'third']) await server.start(id, keyed('acme'));
  await server.start('urgent', keyed('acme', 1));
  await server.signal('second', 'early');
  await server.start('other', keyed('zenith'));

  expect((await server.pollWorkflowTask()).workflowExecution.workflowId).toBe('other');
  await server.expectLine('acme', ['first'], ['urgent', 'second', 'third']);
  let task = first;
  const order = [];
  for (const _turn of range(3)) {
    await server.complete(task, finish);
    task = await server.pollWorkflowTask();
    order.push([task.workflowExecution.workflowId, ...signalNames(task.history.events)].join());
  }
  expect(order).toEqual(['urgent', 'second,early', 'third']);
  await server.complete(task, finish);
  await server.expectLine('acme', []);
  expect(await server.metric('perdure_slot_wait_seconds_count{kind="workflow"}')).toBe(5);
  await expect.poll(() => server.metric('perdure_slots_freed_total')).toBe(4);
});

test('a slot is freed however its workflow ends', async () => {
  const server = await startLimitedServer(ORDERS);
  const execution = (workflowId) => ({ namespace, workflowExecution: { workflowId } });
  const endings = {
    completes: (task) => server.complete(task, finish),
    fails: (task) => server.complete(task, fail),
    cancels: (task) => server.complete(task, cancel),
    'is terminated': (_task, id) => server.terminate(id),
    'is deleted': (_task, id) => server.client.DeleteWorkflowExecution(execution(id)),
    'is displaced': (_task, id) =>
      server.start(id, {
        workflowType: { name: 'free' },
        taskQueue: { name: 'x' },
        workflowIdConflictPolicy: WorkflowIdConflictPolicy.TerminateExisting,
      }),
    'waits for its retry': (task) => server.complete(task, fail),
    'continues as another type': (task) =>
      server.complete(task, {
        ...continueAsNew,
        continueAsNewWorkflowExecutionCommandAttributes: { workflowType: { name: 'free' }, taskQueue: { name: 'x' } },
      }),
  };
  const retryPolicy = { initialInterval: { seconds: 3600 } };
  for (const id of Object.keys(endings)) {
    await server.start(id, { ...keyed('acme'), ...(id === 'waits for its retry' ? { retryPolicy } : {}) });
  }

  for (const [id, end] of Object.entries(endings)) {
    const task = await server.pollWorkflowTask();
    expect(task.workflowExecution.workflowId).toBe(id);
    await end(task, id);
  }
  await server.start('times out', { ...keyed('acme'), workflowRunTimeout: { seconds: 1 } });
  await server.start('last', keyed('acme'));
  await server.expectLine('acme', ['last']);
});

test('a workflow keeps its slot through continue-as-new and a reset, and a reset of a closed one waits its turn', async () => {
  const server = await startLimitedServer(ORDERS, { limits: { runSpacingMs: 0 } });
  await server.start('holder', keyed('acme'));
  const first = await server.pollWorkflowTask();
  await server.start('next', keyed('acme'));

  await server.complete(first, continueAsNew);
  await server.complete(await server.pollWorkflowTask());
  await server.admin.ResetWorkflow({ workflowId: 'holder', to: { task: 'FirstWorkflowTask' } });
  const afterReset = await server.pollWorkflowTask();
  expect(afterReset.workflowExecution.workflowId).toBe('holder');
  await server.complete(afterReset, activity('a'));
  await server.signal('holder', 'done');
  await server.complete(await server.pollWorkflowTask(), finish);
  const next = await server.pollWorkflowTask();
  expect(next.workflowExecution.workflowId).toBe('next');

  await server.admin.ResetWorkflow({ workflowId: 'holder', to: { task: 'LastWorkflowTask' } });
  await server.expectLine('acme', ['next'], ['holder']);
  const queue = await server.admin.DescribeQueue({ taskQueue: 'orders' });
  expect([queue.workflowTasks.backlogCount, queue.activityTasks.backlogCount]).toEqual([0, 0]);
  await server.complete(next, finish);
  expect((await server.pollActivityTask()).activityId).toBe('a');
});

test('a run that waits gets no eager task, refuses queries at once, and is described as waiting', async () => {
  const server = await startLimitedServer(ORDERS);
  await server.start('holder', keyed('acme'));
  await server.pollWorkflowTask();
  await server.start('ahead', keyed('acme'));

  const { eagerWorkflowTask } = await server.start('waiter', { ...keyed('acme'), requestEagerExecution: true });

  expect(eagerWorkflowTask).toBeUndefined();
  expect(eventNames(await server.history('waiter'))).toEqual(['WorkflowExecutionStarted', 'WorkflowTaskScheduled']);
  await expect(server.admin.QueryWorkflow({ workflowId: 'waiter', name: 'state' })).rejects.toThrow(
    'The run is waiting for a slot of concurrency limit "orders" with key "acme"',
  );
  const { slotWaits, run } = await server.admin.DescribeWorkflow({ workflowId: 'waiter' });
  expect(slotWaits).toMatchObject([
    { activityId: '', limit: 'orders', key: 'acme', slots: 1, aheadCount: 1, holders: [{ workflowId: 'holder' }] },
  ]);
  expect(run.searchAttributes).toEqual({});
  expect((await server.admin.DescribeWorkflow({ workflowId: 'holder' })).slotWaits).toEqual([]);
});

test('a paused workflow keeps a slot that it has, and leaves the line if it has none', async () => {
  const server = await startLimitedServer(ORDERS);
  await server.start('holder', keyed('acme'));
  await server.complete(await server.pollWorkflowTask());
  for (const id of ['paused', 'next']) await server.start(id, keyed('acme'));

  for (const workflowId of ['holder', 'paused']) await server.admin.PauseWorkflow({ workflowId });
  await server.expectLine('acme', ['holder'], ['next']);
  await server.admin.ResumeWorkflow({ workflowId: 'paused' });
  await server.expectLine('acme', ['holder'], ['next', 'paused']);
});

describe('a change to a limit', () => {
  test('lets more in at once when it is raised, and takes nothing away when it is lowered', async () => {
    const server = await startLimitedServer({ ...ORDERS, slots: 0 });
    for (const id of ['a', 'b', 'c', 'd']) await server.start(id, keyed('acme'));
    await server.start('keyless');
    await server.expectLine('acme', [], ['a', 'b', 'c', 'd']);

    await server.admin.SetConcurrencyLimit({ name: 'orders', keySlots: { acme: 3 } });
    await server.expectLine('acme', ['a', 'b', 'c'], ['d']);
    await server.expectLine('', [], ['keyless']);

    await server.admin.SetConcurrencyLimit({ name: 'orders', slots: 2, keySlots: { acme: -1 } });
    await server.expectLine('', ['keyless']);
    await server.terminate('a');
    await server.expectLine('acme', ['b', 'c'], ['d']);
    await server.terminate('b');
    await server.expectLine('acme', ['c', 'd']);
  });

  test('lets a long line go when it is deleted', async () => {
    const server = await startLimitedServer({ ...ORDERS, slots: 0 });
    await Promise.all(range(300).map((index) => server.start(`order-${index}`, keyed('acme'))));

    await server.admin.DeleteConcurrencyLimit({ name: 'orders' });

    const backlog = async () => (await server.admin.DescribeQueue({ taskQueue: 'orders' })).workflowTasks.backlogCount;
    await expect.poll(backlog).toBe(300);
  });

  test('leaves alone a workflow that began before the limit', async () => {
    const server = await startLimitedServer(undefined);
    await server.start('old', keyed('acme'));
    await server.complete(await server.pollWorkflowTask());
    await server.admin.SetConcurrencyLimit({ ...ORDERS, slots: 0 });

    await server.signal('old', 'go');

    expect((await server.pollWorkflowTask()).workflowExecution.workflowId).toBe('old');
  });
});
