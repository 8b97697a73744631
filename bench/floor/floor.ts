// The CPU that a workflow would cost if the server did nothing but answer its calls and append its events.
import type { Timing } from '../measure.ts';
import type { Workload } from '../workloads/workload.ts';
import { type AppendCost, measureAppends } from './appends.ts';
import { measureEmptyRpc } from './rpcs.ts';

export interface Floor {
  readonly microsPerRpc: number;
  readonly appends: AppendCost;
  readonly totalMicros: number;
}

export async function measureFloor({ floor }: Workload, timing: Timing): Promise<Floor> {
  const microsPerRpc = await measureEmptyRpc(timing);
  const appends = await measureAppends(floor.appendBytes, timing);
  const totalMicros = floor.rpcs * microsPerRpc + appends.nodeMicros + appends.postgresMicros;
  return { microsPerRpc, appends, totalMicros };
}
