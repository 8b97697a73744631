// Everything that a transcript leaves out. A field that is not named here is compared, and so is its absence.
// As in the protocol, a duration or a timestamp of zero counts as absent. The execution timeout is the exception:
// SDKs show a workflow the difference.
// An entry is `Message.field`, or a bare field name for every message that has it.

/** Values that differ from run to run on any one server. Other timestamps are compared only as set or unset. */
const UNSTABLE = [
  'HistoryEvent.eventTime',
  'HistoryEvent.taskId',
  'historySizeBytes',
  'stateTransitionCount',
  'backlogCountHint',
  'pollerScalingDecision',
  'TaskQueueStats.approximateBacklogAge',
  'TaskQueueStats.tasksAddRate',
  'TaskQueueStats.tasksDispatchRate',
  // Random ids by which Temporal's services deduplicate their calls to each other.
  'WorkflowTaskStartedEventAttributes.requestId',
  'ActivityTaskStartedEventAttributes.requestId',
  'MultiOperationExecutionFailure.OperationStatus.message',
];

/** Fields of features that Perdure does not implement. */
const UNIMPLEMENTED = [
  // Replication.
  'NotFoundFailure.currentCluster',
  'NotFoundFailure.activeCluster',
  // Worker versioning, with the reset points and the search attribute that Temporal keeps for each build id.
  'autoResetPoints',
  'prevAutoResetPoints',
  'WorkflowExecutionInfo.searchAttributes',
  'DescribeTaskQueueResponse.versioningInfo',
];

export const LEFT_OUT: ReadonlySet<string> = new Set([...UNSTABLE, ...UNIMPLEMENTED]);

/** Compared only as set or unset. */
export const OPAQUE: ReadonlySet<string> = new Set(['taskToken', 'nextPageToken', 'executionDuration']);

/** Lists that come in any order. */
export const UNORDERED: ReadonlySet<string> = new Set(['pendingActivities', 'pendingChildren']);

/** Error wording is left out, but for the messages that SDKs match on. */
export const MEANINGFUL_WORDING: ReadonlySet<string> = new Set(['UnhandledCommand']);
