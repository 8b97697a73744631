// Real workers, official and ours, carry on after a pause, run each step once, and replay each other's histories.
import { randomUUID } from 'node:crypto';
import { temporal } from '@temporalio/proto';
import * as official from '@temporalio/worker';
import { Client, Connection, type WorkflowHandle } from 'perdure/client';
import * as perdure from 'perdure/worker';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { EventType, History } from '../../proto/generated/api.ts';
import { address } from '../sdk/support/address.ts';
import { beside } from '../sdk/support/harness.ts';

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

const WORKERS = {
  official: (taskQueue: string, activities: object) =>
    official.Worker.create({ taskQueue, activities, connection: officialConnection, workflowBundle: bundles.official }),
  perdure: (taskQueue: string, activities: object) =>
    perdure.Worker.create({ taskQueue, activities, connection, logger, workflowBundle: bundles.perdure }),
};

const namespace = 'default';
const pause = ({ workflowId }: WorkflowHandle) =>
  client.workflowService.pauseWorkflowExecution({ namespace, workflowId });
const resume = ({ workflowId }: WorkflowHandle) =>
  client.workflowService.unpauseWorkflowExecution({ namespace, workflowId });

async function untilEvent(handle: WorkflowHandle, type: EventType) {
  await expect.poll(async () => (await handle.fetchHistory()).events.map((event) => event.eventType)).toContain(type);
}

/** The step `charge` pauses its own workflow, and ends when it is let go. */
function activitiesOf(handle: WorkflowHandle, letGo: () => Promise<unknown>) {
  const steps: string[] = [];
  async function step(name: string) {
    steps.push(name);
    if (name === 'charge') await pause(handle).then(letGo);
    return name;
  }
  return { steps, activities: { step } };
}

async function replayOnBoth(handle: WorkflowHandle) {
  const history = await handle.fetchHistory();
  const theirs = temporal.api.history.v1.History.decode(History.encode(history));
  await official.Worker.runReplayHistory({ workflowBundle: bundles.official }, theirs);
  await perdure.Worker.runReplayHistory({ workflowBundle: bundles.perdure }, history);
}

describe.concurrent.each(['official', 'perdure'] as const)('on the %s worker', (sdk) => {
  test('a workflow that is paused with a task waiting, and again in an activity, runs to its end', async () => {
    const taskQueue = randomUUID();
    const handle = await client.workflow.start('order', { taskQueue, workflowId: taskQueue });
    await pause(handle);
    await resume(handle);
    const { steps, activities } = activitiesOf(handle, async () => {});
    await (await WORKERS[sdk](taskQueue, activities)).runUntil(async () => {
      await expect.poll(() => steps, { timeout: 20_000 }).toEqual(['charge']);
      await untilEvent(handle, EventType.ActivityTaskCompleted);
      await untilEvent(handle, EventType.TimerFired);
      const result = handle.result();
      await handle.signal('approve');
      expect((await handle.describe()).status.name).toBe('PAUSED');
      await expect(handle.query('any')).rejects.toThrow('until it is resumed');
      expect(steps).toEqual(['charge']);
      await resume(handle);
      expect(await result).toEqual(['charge', 'ship']);
    });
    expect(steps).toEqual(['charge', 'ship']);
    await replayOnBoth(handle);
  });

  test('local activities that outlast their task in a pause are run once', async () => {
    const taskQueue = randomUUID();
    const options = { taskQueue, workflowId: taskQueue, workflowTaskTimeout: '4s' } as const;
    const handle = await client.workflow.start('localOrder', options);
    const taskEnded = () => untilEvent(handle, EventType.WorkflowExecutionPaused);
    const { steps, activities } = activitiesOf(handle, taskEnded);
    await (await WORKERS[sdk](taskQueue, activities)).runUntil(async () => {
      await taskEnded();
      await resume(handle);
      expect(await handle.result()).toEqual(['reserve', 'charge', 'ship']);
    });
    expect(steps).toEqual(['reserve', 'charge', 'ship']);
    await replayOnBoth(handle);
  });
});
