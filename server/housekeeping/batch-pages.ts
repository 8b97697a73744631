// Finds the runs of a batch operation, a page at a time.
import type { StartBatchOperationRequest } from '../../proto/generated/api.ts';
import type { BatchProgress } from '../../proto/generated/records.ts';
import type { History } from '../history/history.ts';
import { type WorkflowRef, workflowRef } from '../history/workflow-ref.ts';
import type { Batch } from '../store/batch-store.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import type { Selection, Visibility } from '../visibility/visibility.ts';
import type { BatchTarget } from './batch-actions.ts';

export interface PageDependencies {
  readonly history: History;
  readonly visibility: Visibility;
  readonly namespaces: NamespaceRegistry;
}

export interface BatchPage {
  readonly targets: readonly BatchTarget[];
  /** Undefined after the last page. */
  readonly next: Partial<Pick<BatchProgress, 'pageToken' | 'isSweeping'>> | undefined;
}

/** Runs that start later are left alone. Otherwise a reset would go on to reset the runs that it makes. */
export function selectionOf(request: StartBatchOperationRequest, startMs: number): Selection {
  return { filter: request.visibilityQuery, startedByMs: startMs - 1, runs: needsOpenRuns(request) ? 'open' : 'all' };
}

export function readBatchPage(dependencies: PageDependencies, batch: Batch, size: number): Promise<BatchPage> {
  const read = batch.request.visibilityQuery === '' ? readNamedRuns : readMatchingRuns;
  return read(dependencies, batch, size);
}

function needsOpenRuns({ deletionOperation, resetOperation }: StartBatchOperationRequest): boolean {
  return deletionOperation === undefined && resetOperation === undefined;
}

async function readNamedRuns({ history }: PageDependencies, batch: Batch, size: number): Promise<BatchPage> {
  const { namespaceId, request, progress } = batch;
  const from = progress.completed + progress.failed;
  const targets = request.executions.slice(from, from + size).map(async ({ workflowId, runId }) => {
    const ref = workflowRef(namespaceId, workflowId);
    const firstRunId = needsOpenRuns(request) ? await chainIfOpenAt(history, ref, runId, progress.startMs - 1) : '';
    return { ref, runId, firstRunId };
  });
  return { targets: await Promise.all(targets), next: from + size < request.executions.length ? {} : undefined };
}

/** Resolves to the id of the chain's first run, or to nothing if the run had closed before that time. */
function chainIfOpenAt({ engine }: History, ref: WorkflowRef, runId: string, atMs: number): Promise<string> {
  return engine.inspect(ref, {
    runIds: [runId],
    apply: (workflow) => {
      const run = workflow.findRun(runId);
      const wasOpen = run !== undefined && (run.state.closeMs === 0 || run.state.closeMs >= atMs);
      return wasOpen ? run.info.firstRunId : '';
    },
  });
}

/**
 * A pass over the open runs misses a workflow that continues as new, or is retried, before its turn. So a sweep of the
 * runs that have closed meanwhile follows it. Receipts keep the sweep from doing again what the first pass did.
 */
async function readMatchingRuns(dependencies: PageDependencies, batch: Batch, size: number): Promise<BatchPage> {
  const { namespaceId, request, progress } = batch;
  const { isSweeping } = progress;
  const selection = selectionOf(request, progress.startMs);
  const { runs, token } = await dependencies.visibility.scan(
    await dependencies.namespaces.byId(namespaceId),
    isSweeping ? { ...selection, runs: 'closedSince' } : selection,
    { size, token: progress.pageToken },
  );
  const found = runs.map(({ workflowId, info }) => ({
    ref: workflowRef(namespaceId, workflowId),
    runId: info?.runId ?? '',
    firstRunId: info?.firstRunId ?? '',
  }));
  const targets = isSweeping ? await stillGoing(dependencies.history, found) : found;
  if (token.length > 0) return { targets, next: { pageToken: token } };
  const needsSweep = selection.runs === 'open' && !isSweeping;
  return { targets, next: needsSweep ? { pageToken: token, isSweeping: true } : undefined };
}

/** Those whose chain has an open run. Most have simply ended, and should not use up the operation's rate. */
async function stillGoing({ engine }: History, targets: readonly BatchTarget[]): Promise<BatchTarget[]> {
  const checks = targets.map(({ ref, firstRunId }) =>
    engine.inspect(ref, { apply: ({ run }) => run?.isOpen && run.info.firstRunId === firstRunId }),
  );
  const isGoing = await Promise.all(checks);
  return targets.filter((_target, index) => isGoing[index]);
}
