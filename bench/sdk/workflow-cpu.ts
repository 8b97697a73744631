// The CPU that a warm worker spends on a workflow with one activity.
import { familyMeter, startMeter } from '../cpu.ts';
import { runLoad } from '../load.ts';
import type { Timing } from '../measure.ts';
import type { Comparison } from './comparison.ts';
import type { Sdk } from './program/jobs.ts';
import { FROM_SOURCE, newTaskQueue, type Stage } from './stage.ts';

/** Fewer than either SDK runs at once by default. */
const IN_FLIGHT = 32;

export const workflowCpu: Comparison = {
  name: 'cpu',
  lines: [{ label: 'CPU per workflow, ms', target: 0.7 }, { label: 'Workflows a second' }],
  prepare: async (stage, timing) => (sdk) => sample(stage, timing, sdk),
};

function sample(stage: Stage, { warmUpSeconds, warmUpRounds, seconds }: Timing, sdk: Sdk): Promise<number[]> {
  const taskQueue = newTaskQueue();
  let started = 0;
  async function runWorkflow(): Promise<void> {
    const name = `customer ${++started}`;
    await stage.expectResult(await stage.start(taskQueue, 'oneActivity', name), `Hello, ${name}`);
  }
  return stage.withWorker(sdk, { ...FROM_SOURCE, taskQueue }, async (worker) => {
    await worker.ask();
    await runLoad({ inFlight: IN_FLIGHT, seconds: warmUpSeconds, minCount: warmUpRounds * IN_FLIGHT }, runWorkflow);
    const cpuMicros = startMeter(familyMeter(worker.pid));
    const { count, perSecond } = await runLoad({ inFlight: IN_FLIGHT, seconds }, runWorkflow);
    return [cpuMicros() / 1000 / count, perSecond];
  });
}
