import * as wf from 'perdure/workflow';
import type { Activities } from '../activities.ts';

export const TIMEOUT = { startToCloseTimeout: '1 minute' } as const;
export const remote = wf.proxyActivities<Activities>(TIMEOUT);
export const local = wf.proxyLocalActivities<Activities>(TIMEOUT);

/** Resolves when the signal of this name has come. */
export function signalled(name: string): Promise<void> {
  let hasCome = false;
  wf.setHandler(wf.defineSignal(name), () => {
    hasCome = true;
  });
  return wf.condition(() => hasCome);
}

/** The class names of an error and its causes. */
export function chainOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause ? `${error.name} < ${chainOf(error.cause)}` : error.name;
}
