// A test of the workflow. It uses only node:assert, and would look the same in any test runner.
import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { TestWorkflowEnvironment } from 'perdure/testing';
import { DefaultLogger, Worker } from 'perdure/worker';
import { type Billing, subscription, unsubscribe } from './workflows.ts';

const DAY_MS = 24 * 60 * 60 * 1000;
const taskQueue = 'billing';
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('WARN');

const charged: string[] = [];
const activities: Billing = { charge: async (customer) => void charged.push(customer) };

async function aWholeYear({ client }: TestWorkflowEnvironment): Promise<void> {
  const startMs = performance.now();
  const ada = await client.workflow.start(subscription, { taskQueue, workflowId: 'ada', args: ['Ada'] });
  assert.equal(await ada.result(), 12);
  assert.equal(charged.filter((customer) => customer === 'Ada').length, 12);

  const { startTime, closeTime } = await ada.describe();
  const days = Math.round((Number(closeTime) - Number(startTime)) / DAY_MS);
  console.log(`Ada paid 12 times in ${days} days, which took ${Math.round(performance.now() - startMs)} ms`);
}

async function leavingEarly({ client, sleep }: TestWorkflowEnvironment): Promise<void> {
  const bob = await client.workflow.start(subscription, { taskQueue, workflowId: 'bob', args: ['Bob'] });
  await sleep('75 days');
  await bob.signal(unsubscribe);
  assert.equal(await bob.result(), 3);
  console.log('Bob left after 75 days, and paid 3 times');
}

const env = await TestWorkflowEnvironment.createTimeSkipping();
try {
  const worker = await Worker.create({
    connection: env.nativeConnection,
    taskQueue,
    workflowsPath,
    activities,
    logger,
  });
  await worker.runUntil(async () => {
    await aWholeYear(env);
    await leavingEarly(env);
  });
} finally {
  await env.teardown();
}
