import type { Context } from './workflow.ts';

/** From 0 up to 1. Ids are the state machine's only source of chance, and they end in random digits. */
export function randomShare(context: Context): number {
  return Number.parseInt(context.newId().slice(-8), 16) / 2 ** 32;
}
