// What the environment needs of a clock that skips. The server's types stay out of the package's declarations.

export interface WaitingActivity {
  readonly runId: string;
  readonly activityId: string;
  readonly attempt: number;
}

export interface TimeControl {
  readonly clock: { now(): number };
  /** Resolves to false if the server stops first. */
  sleep(sleep: { durationMs: number; overtakeActivities: boolean; activity?: WaitingActivity }): Promise<boolean>;
  /** Lets time skip until the returned function is called. */
  awaitResult(wait: {
    namespace: string;
    workflowId: string;
    onlyRun?: { runId: string | undefined };
    activity?: WaitingActivity;
  }): () => void;
  /** Keeps time from skipping until the returned function is called. */
  hold(options: { endsWithUpdate: boolean }): () => void;
}

export interface TestServer {
  readonly address: string;
  readonly time: TimeControl | undefined;
  stop(): Promise<void>;
}
