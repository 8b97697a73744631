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

/** Returns a floor for each repeat. The repeats share `seconds`, so that the floor's tables grow no larger with more. */
export async function measureFloors({ floor }: Workload, timing: Timing, repeats: number): Promise<Floor[]> {
  const share = { ...timing, seconds: timing.seconds / repeats };
  const rpcCosts = await measureEmptyRpc(share, repeats);
  const appendCosts = await measureAppends(floor.appendBytes, share, repeats);
  return appendCosts.map((appends, repeat) => {
    const microsPerRpc = rpcCosts[repeat] as number;
    const totalMicros = floor.rpcs * microsPerRpc + appends.nodeMicros + appends.postgresMicros;
    return { microsPerRpc, appends, totalMicros };
  });
}
