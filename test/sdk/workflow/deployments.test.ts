// What happens to runs when their workers, or the code on them, come and go.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { historyToJSON, type WorkflowOptions } from 'perdure/client';
import { bundleWorkflowCode, Worker, type WorkerOptions } from 'perdure/worker';
import { describe, type TestContext, test } from 'vitest';
import { TaskQueueKind, WorkflowTaskFailedCause } from '../../../proto/generated/api.ts';
import { startProxy } from '../client/proxy.ts';
import { address } from '../support/address.ts';
import { beside, describeInBothModes, type Harness, MODES, useWorker } from '../support/harness.ts';
import { startWorker } from '../worker/support.ts';
import { activities, journalOf, open } from './activities.ts';
import { countOf, failedTask, fixture, rejection, untilEvent, workerFor } from './support.ts';

/** A queue of the test's own, on which `deploy` replaces one worker with another. */
function fleet(context: TestContext, { client, mode }: Harness) {
  const taskQueue = `queue-${randomUUID()}`;
  const { maxCachedWorkflows } = MODES.find((each) => each.mode === mode) ?? {};
  let last: Awaited<ReturnType<typeof startWorker>> | undefined;
  return {
    taskQueue,
    start: (type: string, options: Partial<WorkflowOptions> = {}) =>
      client.workflow.start(type, { taskQueue, workflowId: randomUUID(), workflowTaskTimeout: '60s', ...options }),
    async deploy(code: string | Partial<WorkerOptions>) {
      last?.worker.shutdown();
      await last?.running;
      const source = typeof code === 'string' ? { workflowsPath: fixture(code) } : code;
      const common = { taskQueue, activities, maxCachedWorkflows, stickyQueueScheduleToStartTimeout: '1s' };
      last = await startWorker(context, { ...common, ...source });
      return last;
    },
  };
}

const replay = (name: string, history: unknown) => Worker.runReplayHistory({ workflowsPath: fixture(name) }, history);

describeInBothModes('a deployment', workerFor('original'), (harness) => {
  const untilCharged = (expect: TestContext['expect'], handle: { workflowId: string }) =>
    expect.poll(() => countOf(harness, handle, 'WorkflowTaskCompleted')).toBeGreaterThanOrEqual(2);

  test('of code that no longer fits fails the task, says why, and can be taken back', async (context) => {
    const { expect } = context;
    const { start, deploy } = fleet(context, harness);
    await deploy('original');
    // History shows a failure only if no attempt timed out before it, while recovery waits for a timeout.
    const [handle, hasty] = await Promise.all([start('order'), start('order', { workflowTaskTimeout: '3s' })]);
    await Promise.all([handle, hasty].map((each) => untilCharged(expect, each)));
    const { logs } = await deploy('changed');
    await Promise.all([handle, hasty].map((each) => each.signal('finish')));
    const loggedError = () =>
      logs.find(({ level, meta }) => level === 'ERROR' && meta?.workflowId === hasty.workflowId);
    await expect.poll(() => loggedError()?.meta?.error.message).toMatch(/no longer fits its history/);
    const { cause, message } = await failedTask(expect, harness, handle);
    const scheduled = (await harness.events(handle)).find((event) => event.activityTaskScheduledEventAttributes);
    expect(cause).toBe(WorkflowTaskFailedCause.NonDeterministicError);
    expect(message).toContain(
      `History has the decision to schedule activity "note" with id "1" at event ${scheduled?.eventId} (ActivityTaskScheduled), ` +
        `but the code decided to schedule activity "echo" with id "1", at order (${fixture('changed')}:4:16).`,
    );
    await handle.terminate();
    await deploy('original');
    expect(await hasty.result()).toBe('original');
    expect(journalOf(hasty)).toEqual(['charged']);
  });

  test('of a patch suits old runs and new, and the patch can be retired', async (context) => {
    const { expect } = context;
    const { start, deploy } = fleet(context, harness);
    await deploy('original');
    const old = await start('order');
    await untilCharged(expect, old);
    await deploy('patched');
    const [middle] = await Promise.all([start('order'), old.signal('finish')]);
    expect(await old.result()).toBe('with receipt');
    await untilCharged(expect, middle);
    await deploy('deprecated');
    const young = await start('order');
    await Promise.all([middle, young].map((handle) => handle.signal('finish').then(() => handle.result())));
    const runs = [old, middle, young];
    expect(await Promise.all(runs.map((handle) => countOf(harness, handle, 'TimerFired')))).toEqual([0, 1, 1]);
    expect(runs.flatMap(journalOf)).toEqual(['charged', 'charged', 'charged']);
    const histories = [middle, young].map(async (each) => ({ workflowId: '', history: await each.fetchHistory() }));
    const errors = [];
    const results = Worker.runReplayHistories({ workflowsPath: fixture('cleaned') }, await Promise.all(histories));
    for await (const { workflowId, error } of results) errors.push([workflowId, error?.message]);
    expect(errors).toEqual([
      [middle.workflowId, expect.stringContaining('take patch "pause"')],
      [young.workflowId, undefined],
    ]);
  });

  test('after a crash runs again only the local activity that was not recorded', async (context) => {
    const { expect } = context;
    const { start, deploy, taskQueue } = fleet(context, harness);
    const args = [beside(import.meta.url, 'doomed-worker.js'), address, taskQueue, fixture('steps')];
    const doomed = spawn(process.execPath, args, { stdio: 'ignore' });
    context.onTestFinished(() => void doomed.kill('SIGKILL'));
    const handle = await start('longLocal', { workflowTaskTimeout: '2s' });
    await untilEvent(expect, harness, handle, 'MarkerRecorded');
    doomed.kill('SIGKILL');
    open(handle, 'long');
    await deploy('steps');
    expect(await handle.result()).toEqual(['from the dead worker', 'long']);
    expect(journalOf(handle)).not.toContain('short');
  });

  test('can be a prebuilt bundle, as text or in a file', async (context) => {
    const { expect } = context;
    const { start, deploy } = fleet(context, harness);
    const { code } = await bundleWorkflowCode({ workflowsPath: fixture('original') });
    const directory = await mkdtemp(join(tmpdir(), 'perdure-bundle-'));
    context.onTestFinished(() => rm(directory, { recursive: true }));
    const codePath = join(directory, 'bundle.js');
    await writeFile(codePath, code);
    await deploy({ workflowBundle: { code } });
    const handle = await start('order');
    await untilCharged(expect, handle);
    await deploy({ workflowBundle: { codePath } });
    await handle.signal('finish');
    expect(await handle.result()).toBe('original');
  });

  test('can be checked against a saved history, as fetched or as JSON', async ({ expect }) => {
    const handle = await harness.start('varied');
    await handle.executeUpdate('ask');
    await handle.signal('finish');
    await handle.result();
    const history = await handle.fetchHistory();
    const histories = [history, JSON.parse(historyToJSON(history)), { events: [] }];
    const errors = [];
    const saved = histories.map((each) => ({ workflowId: handle.workflowId, history: each }));
    for await (const { error } of Worker.runReplayHistories(workerFor('original'), saved)) errors.push(error?.name);
    expect(errors).toEqual([undefined, undefined, 'ReplayError']);
  });
});

describe.concurrent('replay of what `temporal workflow show --output json` printed', () => {
  const printed = async () => JSON.parse(await readFile(beside(import.meta.url, 'order-history.json'), 'utf8'));

  test.for(['original', 'patched'])('passes with the %s code', async (name, { expect }) => {
    await expect(replay(name, await printed())).resolves.toBeUndefined();
  });

  test.for([
    ['shortened', /"note" with id "1" at event 5 .* decided nothing there, and waits at signalled \(.*shared\.ts:\d+/],
    ['lengthened', /no further decision after event 10 .* decided to start timer 1, at order \(.*lengthened\.ts:6:8/],
  ] as const)('names the difference of the %s code', async ([name, explanation], { expect }) => {
    const error = await rejection(replay(name, await printed()));
    expect(error).toMatchObject({ name: 'DeterminismViolationError', message: expect.stringMatching(explanation) });
  });
});

describe.concurrent('bundling', () => {
  test('refuses node:fs and shows the chain of imports, unless the module is ignored', async ({ expect }) => {
    const workflowsPath = fixture('imports-files');
    await expect(bundleWorkflowCode({ workflowsPath })).rejects.toThrow(
      /imports-files\.ts\n +imports .*reads-files\.ts\n +imports node:fs\n/,
    );
    expect((await bundleWorkflowCode({ workflowsPath, ignoreModules: ['fs'] })).code).toContain('configured');
  });

  test('is the only source of bundles that a worker takes', async ({ expect }) => {
    const foreign = Worker.runReplayHistory({ workflowBundle: { code: 'var bundle;' } }, { events: [] });
    await expect(foreign).rejects.toThrow(/not a bundle of Perdure's/);
  });
});

describe('a worker', () => {
  const harness = useWorker({ activities });

  test.concurrent('keeps no more runs than its cache holds, and replays those that it evicted', async (context) => {
    const { expect } = context;
    const { worker, taskQueue } = await startWorker(context, { ...workerFor('messages'), maxCachedWorkflows: 2 });
    const handles = [];
    for (const cents of [1, 2, 3, 4]) {
      const handle = await harness.client.workflow.start('account', { ...harness.options(), taskQueue });
      await handle.executeUpdate('deposit', { args: [cents] });
      expect(worker.getStatus().numCachedWorkflows).toBeLessThanOrEqual(2);
      handles.push(handle);
    }
    await expect.poll(() => worker.getStatus().numCachedWorkflows).toBe(2);
    expect(await Promise.all(handles.map((handle) => handle.query('balance')))).toEqual([1, 2, 3, 4]);

    const [evicted] = handles;
    const seen = (await harness.events(evicted)).length;
    await Promise.all(handles.map((handle) => handle.signal('finish')));
    expect(await Promise.all(handles.map((handle) => handle.result()))).toEqual([1, 2, 3, 4]);
    const later = (await harness.events(evicted)).slice(seen);
    const [task] = later.flatMap((event) => event.workflowTaskScheduledEventAttributes ?? []);
    expect(task?.taskQueue?.kind).toBe(TaskQueueKind.Sticky);
    expect(await harness.eventNames(evicted)).not.toContain('WorkflowTaskFailed');
    expect(worker.getStatus().numCachedWorkflows).toBe(0);
  });

  test.concurrent.for(MODES)('repeats no step when the answer to its reply is lost, $mode', async (mode, context) => {
    const { expect } = context;
    const proxy = await startProxy(context);
    const options = { ...workerFor('steps'), maxCachedWorkflows: mode.maxCachedWorkflows };
    const { taskQueue } = await startWorker(context, options, proxy.address);
    proxy.loseAnswers('RespondWorkflowTaskCompleted');
    // The broken connection may swallow the next task too, which then has to time out.
    const start = { ...harness.options(), taskQueue, workflowTaskTimeout: '2s' } as const;
    const handle = await harness.client.workflow.start('notesThenWaits', start);
    await untilEvent(expect, harness, handle, 'MarkerRecorded');
    const recorded = [...journalOf(handle)];
    await handle.signal('finish');
    expect(await handle.result()).toBe('before');
    expect(journalOf(handle)).toEqual(recorded);
    expect(await countOf(harness, handle, 'MarkerRecorded')).toBe(1);
  });

  test.concurrent.for(MODES)(
    'gets activities without a poll unless the call forbids it, $mode',
    async (mode, context) => {
      const { expect } = context;
      const proxy = await startProxy(context);
      const limits = { maxCachedWorkflows: mode.maxCachedWorkflows, maxConcurrentActivityTaskPolls: 1 };
      const { taskQueue } = await startWorker(context, { ...workerFor('steps'), ...limits }, proxy.address);
      const pollsAfter = async (...args: unknown[]) => {
        await harness.client.workflow.execute('echoes', { ...harness.options(), taskQueue, args });
        return proxy.callsOf('PollActivityTaskQueue').length;
      };
      expect(await pollsAfter(4)).toBeLessThan(4);
      expect(await pollsAfter(4, false)).toBeGreaterThanOrEqual(4);
    },
  );
});
