// perdure/client: starts workflows and talks to them, from any Node program.
export type {
  DescribeWorkflowExecutionResponse,
  RequestCancelWorkflowExecutionResponse,
  TerminateWorkflowExecutionResponse,
} from '../../proto/generated/api.ts';
export {
  ActivityFailure,
  type ActivityFunction,
  ApplicationFailure,
  type BaseWorkflowHandle,
  type BaseWorkflowOptions,
  CancelledFailure,
  ChildWorkflowFailure,
  type CommonWorkflowOptions,
  CompleteAsyncError,
  type DataConverter,
  defaultPayloadConverter,
  HandlerUnfinishedPolicy,
  type Headers,
  type HistoryAndWorkflowId,
  IllegalStateError,
  NamespaceNotFoundError,
  type Next,
  type Payload,
  PayloadConverterError,
  type ProtoFailure,
  type QueryDefinition,
  type RetryPolicy,
  ServerFailure,
  type SignalDefinition,
  TemporalFailure,
  TerminatedFailure,
  TimeoutFailure,
  type UntypedActivities,
  type UpdateDefinition,
  ValueError,
  type WithWorkflowArgs,
  type Workflow,
  type WorkflowDurationOptions,
  WorkflowExecutionAlreadyStartedError,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
  WorkflowNotFoundError,
  type WorkflowQueryType,
  type WorkflowResultType,
  type WorkflowReturnType,
  type WorkflowSignalType,
  type WorkflowUpdateType,
} from '../common/index.ts';
export { historyFromJSON, historyToJSON } from '../wire/history-json.ts';
export * from './async-completion-client.ts';
export type { Metadata } from './call-headers.ts';
export * from './client.ts';
export * from './completion-hooks.ts';
export { Connection, type ConnectionLike } from './connection.ts';
export {
  type ConnectionOptions,
  type ConnectionOptionsWithDefaults,
  type ConnectionPlugin,
  LOCAL_TARGET,
  type TLSConfig,
} from './connection-options.ts';
export * from './errors.ts';
export { isGrpcCancelledError, isGrpcDeadlineError, isGrpcServiceError } from './grpc-error.ts';
export type * from './interceptors.ts';
export type { HealthService, OperatorService, WorkflowService } from './raw-services.ts';
export {
  type CalendarSpec,
  type CalendarSpecDescription,
  DAYS_OF_WEEK,
  type DayOfWeek,
  type LooseRange,
  MONTHS,
  type Month,
  type Range,
} from './schedules/calendars.ts';
export type {
  ScheduleDescription,
  ScheduleDescriptionAction,
  ScheduleExecutionActionResult,
  ScheduleExecutionResult,
  ScheduleSummary,
  ScheduleSummaryAction,
} from './schedules/descriptions.ts';
export type { ScheduleHandle } from './schedules/handle.ts';
export {
  type Backfill,
  type CompiledScheduleAction,
  type CompiledScheduleOptions,
  type ScheduleOptions,
  type ScheduleOptionsAction,
  type ScheduleOptionsStartWorkflowAction,
  ScheduleOverlapPolicy,
  type ScheduleUpdateOptions,
} from './schedules/options.ts';
export * from './schedules/schedule-client.ts';
export type { IntervalSpec, IntervalSpecDescription, ScheduleSpec, ScheduleSpecDescription } from './schedules/spec.ts';
export type { DatabaseTransaction } from './transactions/sql.ts';
export type {
  TransactionClient,
  TransactionRequest,
  TransactionRequestDescription,
} from './transactions/transaction-client.ts';
export type {
  WorkflowExecution,
  WorkflowExecutionDescription,
  WorkflowExecutionInfo,
  WorkflowExecutionStatusName,
} from './workflows/descriptions.ts';
export type * from './workflows/handle-types.ts';
export type {
  AsyncWorkflowListIterable,
  CountWorkflowExecution,
  IntoHistoriesOptions,
  ListOptions,
} from './workflows/lists.ts';
export {
  type CompiledWorkflowOptions,
  type GetWorkflowHandleOptions,
  QueryRejectCondition,
  type WorkflowOptions,
  type WorkflowResultOptions,
  type WorkflowSignalWithStartOptions,
  type WorkflowStartOptions,
  type WorkflowUpdateOptions,
  WorkflowUpdateStage,
} from './workflows/options.ts';
export type { WorkflowUpdateHandle } from './workflows/updates.ts';
export { WithStartWorkflowOperation } from './workflows/with-start-operation.ts';
export * from './workflows/workflow-client.ts';
