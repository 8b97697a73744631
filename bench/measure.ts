// Runs one workload against the target, at one level of concurrency.
import { randomUUID } from 'node:crypto';
import { WorkflowService } from '../proto/generated/api.ts';
import { startMeter } from './cpu.ts';
import { connectLeanClient } from './lean-client.ts';
import { type LoadResult, runLoad } from './load.ts';
import type { Target } from './target.ts';
import { runWorkers } from './workers.ts';
import type { Workload } from './workloads/workload.ts';

export interface Timing {
  readonly warmUpSeconds: number;
  /** V8 optimises by count, not by time: a warm-up also lasts this many times the workflows in flight. */
  readonly warmUpRounds: number;
  readonly seconds: number;
}

export interface Measurement extends LoadResult {
  readonly inFlight: number;
  /** CPU per workflow, where it could be read. */
  readonly serverMicros: number | undefined;
  readonly postgresMicros: number | undefined;
}

export async function measure(
  target: Target,
  workload: Workload,
  inFlight: number,
  { warmUpSeconds, warmUpRounds, seconds }: Timing,
): Promise<Measurement> {
  const client = connectLeanClient(WorkflowService, target.address);
  // A new queue each time, so that no task goes to a cancelled poll of an earlier measurement.
  const session = { client, namespace: target.namespace, taskQueue: `bench-${randomUUID()}` };
  const runWorkflow = (): Promise<void> => workload.runWorkflow(session);

  async function drive(): Promise<Measurement> {
    await runLoad({ inFlight, seconds: warmUpSeconds, minCount: warmUpRounds * inFlight }, runWorkflow);
    const serverCpu = target.serverCpu && startMeter(target.serverCpu);
    const postgresCpu = target.postgresCpu && startMeter(target.postgresCpu);
    const result = await runLoad({ inFlight, seconds }, runWorkflow);
    return {
      ...result,
      inFlight,
      serverMicros: serverCpu && serverCpu() / result.count,
      postgresMicros: postgresCpu && postgresCpu() / result.count,
    };
  }

  const done = new AbortController();
  try {
    // A real worker keeps a second poll open while it answers the first.
    const pollers = Math.max(inFlight, 2);
    return await Promise.race([drive(), runWorkers(session, workload, pollers, done.signal)]);
  } finally {
    done.abort();
    client.close();
  }
}
