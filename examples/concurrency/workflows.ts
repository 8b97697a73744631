import { proxyActivities, sleep } from 'perdure/workflow';
import type * as activities from './activities.ts';

const { readBalance, writeBalance } = proxyActivities<typeof activities>({ startToCloseTimeout: '10s' });

export async function transfer(account: string, cents: number): Promise<void> {
  const balance = await readBalance(account);
  await sleep('200ms');
  await writeBalance(account, balance + cents);
}
