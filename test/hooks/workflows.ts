import { continueAsNew, executeChild, sleep } from 'perdure/workflow';

export async function parent(completionHook?: string): Promise<string> {
  if (completionHook === undefined) return 'parent';
  await executeChild(child, { completionHook });
  await sleep('30 days');
  return await continueAsNew();
}

export async function child(): Promise<string> {
  return 'child';
}
