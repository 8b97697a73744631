export {
  ActivityCancellationType,
  ActivityFailure,
  type ActivityFunction,
  type ActivityOptions,
  ApplicationFailure,
  type BaseWorkflowHandle,
  CancelledFailure,
  ChildWorkflowFailure,
  type CommonWorkflowOptions,
  type Duration,
  defaultPayloadConverter,
  defineQuery,
  defineSignal,
  defineUpdate,
  HandlerUnfinishedPolicy,
  type Headers,
  IllegalStateError,
  type LocalActivityOptions,
  type Next,
  type Payload,
  type PayloadConverter,
  PayloadConverterError,
  type QueryDefinition,
  type RetryPolicy,
  rootCause,
  type SearchAttributes,
  type SearchAttributeValue,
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
  WorkflowExecutionAlreadyStartedError,
  WorkflowIdReusePolicy,
  type WorkflowResultType,
  type WorkflowReturnType,
} from '../common/index.ts';
export { scheduleActivity } from './activities.ts';
export {
  type ActivityDefinition,
  type ActivityInterfaceFor,
  defineActivity,
  type LocalActivityInterfaceFor,
  NotAnActivityMethod,
  proxyActivities,
  proxyLocalActivities,
} from './activity-proxies.ts';
export { AsyncLocalStorage } from './async-local-storage.ts';
export { CancellationScope, type CancellationScopeOptions } from './cancellation-scope.ts';
export { type SignalChannel, signalChannel } from './channels.ts';
export { ChildWorkflowCancellationType, type ChildWorkflowOptions, ParentClosePolicy } from './child-options.ts';
export { type ChildWorkflowHandle, executeChild, startChild } from './children.ts';
export { condition } from './conditions.ts';
export { type ContinueAsNewOptions, continueAsNew, makeContinueAsNewFunc } from './continue-as-new.ts';
export { defaultDataConverter } from './default-converter.ts';
export { ContinueAsNew, DeterminismViolationError, isCancellation, ReadOnlyError, WorkflowError } from './errors.ts';
export { type ExternalWorkflowHandle, getExternalWorkflowHandle } from './external.ts';
export {
  allHandlersFinished,
  type DefaultQueryHandler,
  type DefaultSignalHandler,
  type DefaultUpdateHandler,
  type QueryHandlerOptions,
  type SignalHandlerOptions,
  setDefaultQueryHandler,
  setDefaultSignalHandler,
  setDefaultUpdateHandler,
  setHandler,
  type UpdateHandlerOptions,
} from './handlers.ts';
export {
  currentUpdateInfo,
  getCurrentDetails,
  inWorkflowContext,
  setCurrentDetails,
  uuid4,
  workflowInfo,
} from './info.ts';
export type * from './info-types.ts';
export type * from './interceptors.ts';
export { scheduleLocalActivity } from './local-activities.ts';
export { log, type WorkflowLogger } from './log.ts';
export { Mutex } from './mutex.ts';
export { deprecatePatch, patched } from './patches.ts';
export { upsertMemo, upsertSearchAttributes } from './properties.ts';
export { Saga } from './saga.ts';
export { type Selected, select } from './select.ts';
export { mutableSideEffect, sideEffect } from './side-effects.ts';
export { proxySinks, type Sink, type SinkFunction, type Sinks } from './sinks.ts';
export { sleep } from './timers.ts';
export { Trigger } from './trigger.ts';
