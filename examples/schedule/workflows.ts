import { proxyActivities, workflowInfo } from 'perdure/workflow';

export interface Reports {
  sendReport(issue: number): Promise<void>;
}

const { sendReport } = proxyActivities<Reports>({ startToCloseTimeout: '1 minute' });

/** Each run of a schedule can read the result of the last one that completed. */
export async function report(): Promise<number> {
  const issue = Number(workflowInfo().lastResult ?? 0) + 1;
  await sendReport(issue);
  return issue;
}
