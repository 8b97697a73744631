// One measurement: a load on one server, and what it cost the server, its database and the generator.
import { startMeter } from './cpu.ts';
import { type Load, type LoadResult, runLoad } from './load.ts';
import { readStorage } from './storage.ts';
import type { Target } from './target.ts';

export interface Timing {
  readonly warmUpSeconds: number;
  /** V8 optimises by count, not by time: a warm-up also lasts this many times the workflows in flight. */
  readonly warmUpRounds: number;
  readonly seconds: number;
}

/** CPU and bytes are per workflow, and undefined where they cannot be read. */
export interface Measurement extends LoadResult {
  readonly serverMicros: number | undefined;
  readonly postgresMicros: number | undefined;
  readonly totalMicros: number | undefined;
  readonly tableBytes: number | undefined;
  readonly walBytes: number | undefined;
  /** This process's CPU, as a share of one core. */
  readonly generatorCpuShare: number;
  /** The share of the time in which this process's event loop was not waiting. */
  readonly generatorLoopShare: number;
}

export async function measure(target: Target, load: Load, runWorkflow: () => Promise<void>): Promise<Measurement> {
  const { databaseUrl } = target;
  const storedBefore = databaseUrl === undefined ? undefined : await readStorage(databaseUrl);
  const serverCpu = target.serverCpu && startMeter(target.serverCpu);
  const postgresCpu = target.postgresCpu && startMeter(target.postgresCpu);
  const cpuBefore = process.cpuUsage();
  const loopBefore = performance.eventLoopUtilization();

  const result = await runLoad(load, runWorkflow);

  const { count } = result;
  const loop = performance.eventLoopUtilization(loopBefore);
  const { user, system } = process.cpuUsage(cpuBefore);
  const serverMicros = serverCpu && serverCpu() / count;
  const postgresMicros = postgresCpu && postgresCpu() / count;
  const stored = databaseUrl === undefined ? undefined : await readStorage(databaseUrl);
  return {
    ...result,
    serverMicros,
    postgresMicros,
    totalMicros: serverMicros === undefined || postgresMicros === undefined ? undefined : serverMicros + postgresMicros,
    tableBytes: stored && storedBefore && (stored.tableBytes - storedBefore.tableBytes) / count,
    walBytes: stored && storedBefore && (stored.walBytes - storedBefore.walBytes) / count,
    generatorCpuShare: (user + system) / 1000 / (loop.active + loop.idle),
    generatorLoopShare: loop.utilization,
  };
}
