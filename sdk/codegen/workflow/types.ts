import type { ChildWorkflowHandle, Workflow } from '../../workflow/index.ts';

/** A class with an instance for each run, a function that makes such an object, or the whole workflow as one function. */
export type WorkflowCode<Input, Implementation, Result> =
  (new (input: Input) => Implementation) | ((input: Input) => Implementation | Promise<Result>);

/** A workflow as a worker calls it. Export it under each of the workflow's names. */
export interface WorkflowFunction<Inline> {
  (argument?: unknown): Promise<unknown>;
  /** Runs the code as part of the calling workflow, with no child and no history of its own. */
  readonly inline: Inline;
}

/** Runs whichever of its workflows was asked for. Make it the module's default export. */
export interface WorkflowDispatcher {
  (argument?: unknown): Promise<unknown>;
  readonly byType: ReadonlyMap<string, Workflow>;
}

/** What a child of every workflow has. */
export interface ChildRun<Result> {
  readonly workflowId: string;
  readonly firstExecutionRunId: string;
  /** The untyped handle. */
  readonly handle: ChildWorkflowHandle<Workflow>;
  result(): Promise<Result>;
}

/** What a handle on any other workflow of the namespace has. */
export interface ExternalRun {
  readonly workflowId: string;
  readonly runId: string | undefined;
  cancel(): Promise<void>;
}
