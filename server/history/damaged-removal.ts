// Removes a run that cannot be loaded, going by the columns beside its records. Nobody is told, since nobody is known.
import { isDamage } from '../common/damage.ts';
import { unavailable } from '../common/errors.ts';
import type { Key } from '../store/keys.ts';
import type { Remains } from '../store/removal-store.ts';
import {
  ABSENT,
  newVersion,
  type StoredWorkflow,
  type WorkflowStore,
  type WorkflowWrite,
} from '../store/workflow-store.ts';
import type { WorkflowCache } from './workflow-cache.ts';

const MAX_CONFLICTS = 20;

export interface Removal {
  readonly namespaceId: string;
  readonly key: Key;
  /** Empty for the current run. */
  readonly runId: string;
  readRemains(): Promise<Remains>;
}

/** It takes no turn: the version check keeps it apart from any that the workflow still takes. */
export async function removeDamagedRun(store: WorkflowStore, cache: WorkflowCache, removal: Removal): Promise<void> {
  for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
    const stored = await store.load(removal.key);
    const isReadable = stored === undefined || (await canRestore(cache, removal.key, stored));
    if (await store.commit(removalWrite(removal, stored, isReadable, await removal.readRemains()))) return;
  }
  throw unavailable(`Other writers won this workflow ${MAX_CONFLICTS} times in a row. Try again.`);
}

async function canRestore(cache: WorkflowCache, key: Key, stored: StoredWorkflow): Promise<boolean> {
  try {
    await cache.restore(key, stored);
    return true;
  } catch (error) {
    if (isDamage(error)) return false;
    throw error;
  }
}

function removalWrite(
  { namespaceId, key, runId: askedRunId }: Removal,
  stored: StoredWorkflow | undefined,
  isReadable: boolean,
  { currentRunId, taskIds }: Remains,
): WorkflowWrite {
  if (isReadable && stored !== undefined && askedRunId === '') throw unavailable('The run was repaired. Try again.');
  const runId = askedRunId || currentRunId;
  // An earlier run goes alone, and leaves the workflow's row as it is, readable or not.
  const takesWorkflow = !isReadable && (runId === currentRunId || currentRunId === undefined);
  return {
    key,
    namespaceId,
    readVersion: stored?.version ?? ABSENT,
    version: newVersion(),
    wakeAtMs: stored?.wakeAtMs ?? 0,
    record: stored?.record ?? new Uint8Array(),
    history: [],
    items: takesWorkflow ? (stored?.items ?? []).map(({ kind, id }) => ({ kind, id, data: undefined })) : [],
    receipts: [],
    doneTaskIds: takesWorkflow ? taskIds : [],
    tasks: [],
    tickets: [],
    runs: [],
    deletedRuns: runId === undefined ? [] : [{ runId, keepReceipts: false }],
    forget: takesWorkflow || stored === undefined,
  };
}
