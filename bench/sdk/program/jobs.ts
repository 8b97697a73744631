// What the benchmark asks of a worker's process, and what it hears back.

export type Sdk = 'perdure' | 'official';

export type WorkflowCode = { readonly workflowsPath: string } | { readonly workflowBundle: { codePath: string } };

/** Runs a worker, and answers every message with a `Status`. */
export interface ServeJob {
  readonly kind: 'serve';
  readonly address: string;
  readonly options: WorkflowCode & {
    readonly namespace: string;
    readonly taskQueue: string;
    readonly maxCachedWorkflows?: number;
  };
}

/** Answers a message with a `WorkflowBundle`. */
export interface BundleJob {
  readonly kind: 'bundle';
  readonly workflowsPath: string;
}

/** Answers each message, the path of a history in protobuf's binary form, with a `Replayed`. */
export interface ReplayJob {
  readonly kind: 'replay';
  readonly code: WorkflowCode;
}

export type Job = ServeJob | BundleJob | ReplayJob;

export interface Status {
  readonly numCachedWorkflows: number;
}

export interface Replayed {
  readonly elapsedMs: number;
  readonly cpuMs: number;
  readonly error?: { readonly name: string; readonly message: string };
}
