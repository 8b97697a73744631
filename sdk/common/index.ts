// `perdure/common`: what clients, workers, workflows and activities share. All of it can be used in workflow code.
export {
  ActivityCancellationType,
  type ActivityFunction,
  type ActivityOptions,
  type LocalActivityOptions,
  type UntypedActivities,
} from './activity-options.ts';
export { type DataConverter, defaultDataConverter, type LoadedDataConverter } from './data-converter.ts';
export {
  type BaseWorkflowHandle,
  defineQuery,
  defineSignal,
  defineUpdate,
  HandlerUnfinishedPolicy,
  type HistoryAndWorkflowId,
  type QueryDefinition,
  type SignalDefinition,
  type UpdateDefinition,
  type WithWorkflowArgs,
  type Workflow,
  type WorkflowQueryType,
  type WorkflowResultType,
  type WorkflowReturnType,
  type WorkflowSignalType,
  type WorkflowUpdateType,
  type WorkflowUpdateValidatorType,
} from './definitions.ts';
export type { Duration, StringValue } from './duration.ts';
export { decode as str, encode as u8 } from './encoding.ts';
export {
  CompleteAsyncError,
  errorMessage,
  IllegalStateError,
  NamespaceNotFoundError,
  PayloadConverterError,
  ValueError,
  WorkflowNotFoundError,
} from './errors.ts';
export {
  type DefaultEncodedFailureAttributes,
  DefaultFailureConverter,
  type DefaultFailureConverterOptions,
  defaultFailureConverter,
  type FailureConverter,
} from './failure-converter.ts';
export { FAILURE_SOURCE } from './failure-to-wire.ts';
export {
  ActivityFailure,
  ApplicationFailure,
  ApplicationFailureCategory,
  type ApplicationFailureOptions,
  CancelledFailure,
  ChildWorkflowFailure,
  ensureApplicationFailure,
  ensureTemporalFailure,
  type ProtoFailure,
  RetryState,
  rootCause,
  ServerFailure,
  TemporalFailure,
  TerminatedFailure,
  TimeoutFailure,
  TimeoutType,
  type WorkflowExecution,
  WorkflowExecutionAlreadyStartedError,
} from './failures.ts';
export type { Headers, Next } from './interceptors.ts';
export { type Logger, type LogLevel, type LogMetadata, SdkComponent } from './logger.ts';
export {
  type EncodingType,
  encodingTypes,
  METADATA_ENCODING_KEY,
  METADATA_MESSAGE_TYPE_KEY,
  type Payload,
  type PayloadCodec,
} from './payload.ts';
export {
  BinaryPayloadConverter,
  CompositePayloadConverter,
  DefaultPayloadConverter,
  defaultPayloadConverter,
  JsonPayloadConverter,
  type PayloadConverter,
  type PayloadConverterWithEncoding,
  RawValue,
  UndefinedPayloadConverter,
} from './payload-converter.ts';
export { arrayFromPayloads, fromPayloadsAtIndex, mapFromPayloads, mapToPayloads, toPayloads } from './payload-lists.ts';
export type { Priority } from './priority.ts';
export type { RetryPolicy } from './retry-policy.ts';
export {
  defineSearchAttributeKey,
  type SearchAttributeKey,
  type SearchAttributePair,
  type SearchAttributes,
  SearchAttributeType,
  type SearchAttributeUpdatePair,
  type SearchAttributeValue,
  TypedSearchAttributes,
} from './search-attributes.ts';
export {
  type BaseWorkflowOptions,
  type CommonWorkflowOptions,
  type WorkflowDurationOptions,
  WorkflowIdConflictPolicy,
  WorkflowIdReusePolicy,
} from './workflow-options.ts';
