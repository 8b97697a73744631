/** A workflow by its id, and perhaps one run of it. Without a run it means whichever is the latest. */
export type WorkflowTarget = string | { readonly workflowId: string; readonly runId?: string };

export type Awaitable<Value> = Value | Promise<Value>;

export function readTarget(target: WorkflowTarget): { workflowId: string; runId: string | undefined } {
  if (typeof target === 'string') return { workflowId: target, runId: undefined };
  return { workflowId: target?.workflowId, runId: target?.runId || undefined };
}
