// The time from spawning a worker's process to the completion of a task that was waiting for it.
import type { Comparison } from './comparison.ts';
import type { Sdk, WorkflowCode } from './program/jobs.ts';
import { FROM_SOURCE, newTaskQueue, type Stage } from './stage.ts';

export const coldStart: Comparison = {
  name: 'start',
  lines: [{ label: 'Cold start from source, ms', target: 0.3 }, { label: 'Cold start from a bundle, ms' }],
  async prepare(stage) {
    // This also brings the files of both SDKs into the system's cache.
    const bundles = await stage.prebuildBundles();
    return async (sdk) => [await startMs(stage, sdk, FROM_SOURCE), await startMs(stage, sdk, bundles[sdk])];
  },
};

async function startMs(stage: Stage, sdk: Sdk, code: WorkflowCode): Promise<number> {
  const taskQueue = newTaskQueue();
  const run = await stage.start(taskQueue, 'echo', 'first');
  const spawnedAtMs = performance.now();
  return stage.withWorker(sdk, { ...code, taskQueue }, async () => {
    await stage.expectResult(run, 'first');
    return performance.now() - spawnedAtMs;
  });
}
