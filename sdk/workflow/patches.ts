import { currentRun, writableRun } from './runtime/frames.ts';
import { captureOrigin } from './runtime/wait.ts';

/**
 * Guards a change to code that has runs in flight. True for a run that gets here with the new code, and for ever
 * after; false while replaying a run that passed this point before the change.
 */
export function patched(patchId: string): boolean {
  const run = currentRun('patched');
  if (run.readOnlyPlace !== undefined) return run.core.patches.isTaken(patchId);
  return run.core.patches.take(patchId, false, captureOrigin());
}

/** Takes the place of `patched` once no run needs the old code. Remove it when the runs that saw `patched` are gone. */
export function deprecatePatch(patchId: string): void {
  writableRun('deprecatePatch').core.patches.take(patchId, true, captureOrigin());
}
