/** A worker goes through these in order, and ends as STOPPED or FAILED. */
export type State = 'INITIALIZED' | 'RUNNING' | 'STOPPING' | 'DRAINING' | 'DRAINED' | 'STOPPED' | 'FAILED';

export type PollerState = 'POLLING' | 'SHUTDOWN' | 'FAILED';

export interface WorkerStatus {
  runState: State;
  /** SHUTDOWN on a worker without workflows. */
  workflowPollerState: PollerState;
  /** SHUTDOWN on a worker without activities. */
  activityPollerState: PollerState;
  numCachedWorkflows: number;
  /** Workflow tasks in progress. */
  numInFlightWorkflowActivations: number;
  /** The sum of the next two. */
  numInFlightActivities: number;
  numInFlightNonLocalActivities: number;
  numInFlightLocalActivities: number;
  /** Running activities that have sent a heartbeat. */
  numHeartbeatingActivities: number;
}
