import { sleep, workflowInfo } from '@temporalio/workflow';

export async function ship(destination: string): Promise<string> {
  await sleep('100ms');
  return `TypeScript shipped ${workflowInfo().parent?.workflowId} to ${destination}`;
}
