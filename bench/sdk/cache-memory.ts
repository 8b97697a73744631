// The resident memory of a worker whose cache holds thousands of waiting runs.

import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '../../sdk/client/index.ts';
import { childPidsOf } from '../cpu.ts';
import { readResidentMebibytes } from '../memory.ts';
import type { Comparison } from './comparison.ts';
import type { Sdk, Status } from './program/jobs.ts';
import { FROM_SOURCE, newTaskQueue, type Stage } from './stage.ts';
import type { WorkerProcess } from './worker-process.ts';

const RUNS = 5000;
/** Both default to fewer than the runs. */
const CACHE_SIZE = 6000;
const STARTS_AT_ONCE = 50;
const MOST_BACKLOG = 100;
const RUNS_TO_FINISH = 50;
const SETTLE_MS = 3000;
const CACHING_DEADLINE_MS = 60_000;

export const cacheMemory: Comparison = {
  name: 'memory',
  lines: [{ label: 'Memory with 5,000 runs, MiB', target: 1 }],
  prepare: async (stage) => (sdk) => sample(stage, sdk),
};

function sample(stage: Stage, sdk: Sdk): Promise<number[]> {
  const taskQueue = newTaskQueue();
  return stage.withWorker(sdk, { ...FROM_SOURCE, taskQueue, maxCachedWorkflows: CACHE_SIZE }, async (worker) => {
    await worker.ask();
    const runs: WorkflowHandle[] = [];
    while (runs.length < RUNS) {
      // A backlog would time tasks out, which evicts their runs.
      await untilCached(worker, runs.length - MOST_BACKLOG);
      const orders = Array.from({ length: STARTS_AT_ONCE }, (_value, index) => `order ${runs.length + index}`);
      runs.push(...(await Promise.all(orders.map((order) => stage.start(taskQueue, 'awaitApproval', order)))));
    }
    await untilCached(worker, RUNS);
    await sleep(SETTLE_MS);
    await untilCached(worker, RUNS);
    const mib = [worker.pid, ...childPidsOf(worker.pid)].reduce((sum, pid) => sum + readResidentMebibytes(pid), 0);

    for (let index = 0; index < RUNS; index += RUNS / RUNS_TO_FINISH) {
      const run = runs[index] as WorkflowHandle;
      await run.signal('approve', 'Ada');
      await stage.expectResult(run, `order ${index} approved by Ada`);
    }
    return [mib];
  });
}

async function untilCached(worker: WorkerProcess, count: number): Promise<void> {
  const deadlineMs = Date.now() + CACHING_DEADLINE_MS;
  for (;;) {
    const { numCachedWorkflows } = await worker.ask<Status>();
    if (numCachedWorkflows >= count) return;
    if (Date.now() > deadlineMs) throw new Error(`The worker has cached ${numCachedWorkflows} runs of ${count}.`);
    await sleep(50);
  }
}
