import type { WorkflowHandle } from 'perdure/client';
import type { TestContext } from 'vitest';
import { beside, type useWorker } from '../support/harness.ts';
import { activities } from './activities.ts';

type Harness = ReturnType<typeof useWorker>;
type Expect = TestContext['expect'];

export const fixture = (name: string) => beside(import.meta.url, `workflows/${name}.ts`);

/** Frequent heartbeats bring cancellations promptly. */
export const workerFor = (name: string) => ({
  workflowsPath: fixture(name),
  activities,
  maxHeartbeatThrottleInterval: 100,
});

export function rejection(promise: Promise<unknown>) {
  return promise.then(
    (value) => Promise.reject(new Error(`It did not fail, but gave ${JSON.stringify(value)}`)),
    (error) => error,
  );
}

export async function untilEvent(expect: Expect, harness: Harness, handle: { workflowId: string }, name: string) {
  await expect.poll(() => harness.eventNames(handle).catch(() => [])).toContain(name);
}

export async function countOf(harness: Harness, handle: { workflowId: string }, name: string) {
  return (await harness.eventNames(handle)).filter((each) => each === name).length;
}

/** Waits for a task that the worker failed, and checks that the workflow has outlived it. */
export async function failedTask(expect: Expect, harness: Harness, handle: WorkflowHandle) {
  await untilEvent(expect, harness, handle, 'WorkflowTaskFailed');
  expect((await handle.describe()).status.name).toBe('RUNNING');
  const failed = (await harness.events(handle)).find((event) => event.workflowTaskFailedEventAttributes);
  const { failure, cause } = failed?.workflowTaskFailedEventAttributes ?? {};
  return { cause, message: failure?.message ?? '', stack: failure?.stackTrace ?? '' };
}

/** The failure of the first task of a workflow, which is then ended so that it is not retried for ever. */
export async function taskFailureOf(expect: Expect, harness: Harness, workflow: string, ...args: unknown[]) {
  const handle = await harness.start(workflow, ...args);
  const failure = await failedTask(expect, harness, handle);
  await handle.terminate();
  return failure;
}
