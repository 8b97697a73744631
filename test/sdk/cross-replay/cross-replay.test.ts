// A team can change SDKs with workflows in flight: random workflows that one worker ran replay on the other.
import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { Context as OfficialContext } from '@temporalio/activity';
import { temporal } from '@temporalio/proto';
import * as official from '@temporalio/worker';
import { Context } from 'perdure/activity';
import { Client, Connection } from 'perdure/client';
import * as perdure from 'perdure/worker';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { EventType, History, WorkflowTaskFailedCause } from '../../../proto/generated/api.ts';
import { address } from '../support/address.ts';
import { beside } from '../support/harness.ts';
import { planFor } from './plans.ts';

const FIRST_SEED = Number(process.env.PERDURE_TEST_SEED ?? 1);
const SEED_COUNT = Number(process.env.PERDURE_TEST_SEED_COUNT ?? 16);
const AT_ONCE = 8;

const workflowsPath = beside(import.meta.url, 'workflows.ts');
const connection = Connection.lazy({ address });
const client = new Client({ connection });
const logger = new perdure.DefaultLogger('ERROR');
let bundles: { official: { code: string }; perdure: { code: string } };
let officialConnection: official.NativeConnection;

beforeAll(async () => {
  const silent = new official.DefaultLogger('ERROR');
  official.Runtime.install({
    logger: silent,
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' } } },
  });
  officialConnection = await official.NativeConnection.connect({ address });
  bundles = {
    official: await official.bundleWorkflowCode({ workflowsPath, logger: silent }),
    perdure: await perdure.bundleWorkflowCode({ workflowsPath }),
  };
});
afterAll(async () => {
  await officialConnection.close();
  await connection.close();
});

/** In a shared context, the official SDK's `clearTimeout` can cancel a timer of another run. */
const officialCode = () => ({ workflowBundle: bundles.official, reuseV8Context: false });

function activitiesFor(context: typeof Context | typeof OfficialContext) {
  return {
    async work(ms: number, failures: number) {
      await pause(ms);
      if (context.current().info.attempt <= failures) throw new Error('As planned');
      return ms;
    },
  };
}

const WORKERS = {
  official: (options: { taskQueue: string; maxCachedWorkflows: number }) =>
    official.Worker.create({
      ...options,
      identity: 'official',
      connection: officialConnection,
      ...officialCode(),
      activities: activitiesFor(OfficialContext),
    }),
  perdure: (options: { taskQueue: string; maxCachedWorkflows: number }) =>
    perdure.Worker.create({
      ...options,
      identity: 'perdure',
      connection,
      logger,
      workflowBundle: bundles.perdure,
      activities: activitiesFor(Context),
    }),
};

async function play(taskQueue: string, seed: number, isForBothSdks: boolean) {
  const { main, messages } = planFor(seed, isForBothSdks);
  const workflowId = `seed-${seed}-${randomUUID()}`;
  const timeouts = { workflowTaskTimeout: 60_000, workflowExecutionTimeout: 60_000 };
  const handle = await client.workflow.start('play', { taskQueue, workflowId, args: [main], ...timeouts });
  const sent: Promise<unknown>[] = [];
  for (const { kind, afterMs, step } of messages) {
    await pause(afterMs);
    const send = () => {
      if (kind === 'signal') return handle.signal('signal', step);
      if (kind === 'cancel') return handle.cancel();
      return handle.executeUpdate('update', { args: [step, kind === 'refusedUpdate'] });
    };
    // The workflow may have ended, and an update may fail.
    sent.push(send().catch(() => {}));
  }
  const error = await handle.result().catch((thrown: Error) => thrown);
  await Promise.all(sent);
  return { workflowId, history: (await handle.fetchHistory()) as History, error };
}

async function record(sdks: (keyof typeof WORKERS)[], maxCachedWorkflows: number, isForBothSdks = true) {
  const taskQueue = randomUUID();
  const workers = await Promise.all(sdks.map((sdk) => WORKERS[sdk]({ taskQueue, maxCachedWorkflows })));
  const running = workers.map((worker) => worker.run());
  const seeds = Array.from({ length: SEED_COUNT }, (_seed, index) => FIRST_SEED + index).values();
  const runs: Awaited<ReturnType<typeof play>>[] = [];
  const playAll = async () => {
    for (const seed of seeds) runs.push(await play(taskQueue, seed, isForBothSdks));
  };
  try {
    await Promise.all(Array.from({ length: AT_ONCE }, playAll));
  } finally {
    for (const worker of workers) worker.shutdown();
    await Promise.all(running);
  }
  return runs;
}

function lastWorkerOf({ events }: History) {
  return events.flatMap((event) => event.workflowTaskStartedEventAttributes?.identity ?? []).at(-1);
}

/** What went wrong while the workflows ran, or when either SDK replayed them. */
async function faultsOf(
  runs: Awaited<ReturnType<typeof record>>,
  sdks: (keyof typeof WORKERS)[] = ['perdure', 'official'],
): Promise<string[]> {
  const faults = runs.flatMap(({ workflowId, history, error }) => {
    const failedTasks = history.events.flatMap((event) => event.workflowTaskFailedEventAttributes ?? []);
    const failures = failedTasks.filter(({ cause }) => cause !== WorkflowTaskFailedCause.UnhandledCommand);
    const messages = [
      ...failures.map(({ identity, failure }) => `${identity}: ${failure?.message}`),
      error && `${error.message}, last on ${lastWorkerOf(history)}`,
    ];
    return messages.filter((message) => message !== undefined).map((message) => `${workflowId} ran: ${message}`);
  });
  const asOfficial = runs.map(({ workflowId, history }) => ({
    workflowId,
    history: temporal.api.history.v1.History.decode(History.encode(history)),
  }));
  const replays = {
    perdure: () => perdure.Worker.runReplayHistories({ workflowBundle: bundles.perdure, logger }, runs),
    official: () => official.Worker.runReplayHistories(officialCode(), asOfficial),
  };
  for (const sdk of sdks) {
    let count = 0;
    for await (const { workflowId, error } of replays[sdk]()) {
      count++;
      if (error !== undefined) faults.push(`${workflowId} replayed on ${sdk}: ${error.message}`);
    }
    expect(count).toBe(SEED_COUNT);
  }
  return faults;
}

test.each(['perdure', 'official'] as const)('what the %s worker ran replays on both SDKs', async (sdk) => {
  expect(await faultsOf(await record([sdk], 100))).toEqual([]);
});

test('workflows go on while the two workers take their tasks in turn', async () => {
  const runs = await record(['perdure', 'official'], 0);
  const workersOf = ({ events }: History) =>
    new Set(
      events
        .filter(({ eventType }) => eventType === EventType.WorkflowTaskCompleted)
        .map((event) => event.workflowTaskCompletedEventAttributes?.identity),
    );
  expect(runs.filter(({ history }) => workersOf(history).size === 2).length).toBeGreaterThan(0);
  expect(await faultsOf(runs)).toEqual([]);
});

test.each([100, 0])('local activities in any company replay on our SDK, with a cache of %i', async (cacheSize) => {
  expect(await faultsOf(await record(['perdure'], cacheSize, false), ['perdure'])).toEqual([]);
});
