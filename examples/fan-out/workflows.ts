import { continueAsNew, executeChild, proxyActivities, workflowInfo } from 'perdure/workflow';
import type * as activities from './activities.ts';

const { listAccounts, sendInvoice } = proxyActivities<typeof activities>({ startToCloseTimeout: '1 minute' });

/** Each run bills one page of accounts, so no history grows with their number. Returns the total in cents. */
export async function billEveryone(page = 1, centsSoFar = 0): Promise<number> {
  const accounts = await listAccounts(page);
  if (accounts.length === 0) return centsSoFar;

  const { workflowId } = workflowInfo();
  const amounts = await Promise.all(
    accounts.map((account) => executeChild(billAccount, { workflowId: `${workflowId}/${account}`, args: [account] })),
  );
  const cents = amounts.reduce((sum, amount) => sum + amount, centsSoFar);
  return continueAsNew<typeof billEveryone>(page + 1, cents);
}

export async function billAccount(account: number): Promise<number> {
  return sendInvoice(account);
}
