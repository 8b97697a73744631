// `npm run bench -- cluster`: what more nodes cost, and how long the loss of one holds work up.
import { CAN_MEASURE_CPU } from '../cpu.ts';
import { benchCost, type CostOptions } from './cost.ts';
import { benchFailover } from './failover.ts';

export const CLUSTER_PARTS = ['cost', 'failover'];

export async function benchCluster(options: CostOptions & { readonly only?: string }): Promise<void> {
  if (options.only !== 'failover') {
    if (!CAN_MEASURE_CPU) throw new Error('CPU is read from /proc, so this needs Linux; or pass --only failover.');
    await benchCost(options);
  }
  if (options.only !== 'cost') await benchFailover(options);
}
