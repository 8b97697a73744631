import { toText } from './describe-value.ts';
import { toWireDuration } from './duration.ts';
import { isError } from './errors.ts';
import { toWireFailureCategory, toWireRetryState, toWireTimeoutType } from './failure-enums.ts';
import {
  ActivityFailure,
  ApplicationFailure,
  CancelledFailure,
  ChildWorkflowFailure,
  type ProtoFailure,
  ServerFailure,
  TemporalFailure,
  TerminatedFailure,
  TimeoutFailure,
} from './failures.ts';
import type { Payload } from './payload.ts';
import type { PayloadConverter } from './payload-converter.ts';
import { withoutSdkFrames } from './stack-trace.ts';

/** Tells readers in other languages how to read the stack trace. */
export const FAILURE_SOURCE = 'TypeScriptSDK';

/** Protobuf decoders refuse messages nested 100 deep. Causes beyond this many are left out. */
const MAX_CHAIN_LENGTH = 50;

/** The errors whose causes are being converted. Conversion is synchronous, so one list serves every caller. */
const chain: Error[] = [];

type CauseConverter = (cause: unknown) => ProtoFailure;

export function toWireFailure(error: unknown, converter: PayloadConverter, convertCause: CauseConverter): ProtoFailure {
  if (error instanceof TemporalFailure && error.failure) return error.failure;
  if (!isError(error)) {
    const advice = '[This value was thrown, but is not an Error. Throw an Error to get a stack trace.]';
    return { source: FAILURE_SOURCE, message: `${toText(error)} ${advice}` };
  }
  return {
    source: FAILURE_SOURCE,
    message: error.message,
    stackTrace: withoutSdkFrames(error.stack),
    cause: causeOf(error, convertCause),
    ...failureInfo(error, converter),
  };
}

function causeOf(error: Error, convertCause: CauseConverter): ProtoFailure | undefined {
  chain.push(error);
  try {
    const isCycle = chain.includes(error.cause as Error);
    return error.cause && !isCycle && chain.length < MAX_CHAIN_LENGTH ? convertCause(error.cause) : undefined;
  } finally {
    chain.pop();
  }
}

function failureInfo(error: Error, converter: PayloadConverter): ProtoFailure {
  if (error instanceof ApplicationFailure) {
    return {
      applicationFailureInfo: {
        type: error.type ?? undefined,
        nonRetryable: error.nonRetryable ?? undefined,
        details: toWireDetails(converter, error.details),
        nextRetryDelay: toWireDuration(error.nextRetryDelay || undefined, 'nextRetryDelay'),
        category: toWireFailureCategory(error.category),
      },
    };
  }
  if (error instanceof ActivityFailure) {
    return {
      activityFailureInfo: {
        activityType: { name: error.activityType },
        activityId: error.activityId,
        identity: error.identity,
        retryState: toWireRetryState(error.retryState),
      },
    };
  }
  if (error instanceof ChildWorkflowFailure) {
    return {
      childWorkflowExecutionFailureInfo: {
        namespace: error.namespace,
        workflowExecution: error.execution,
        workflowType: { name: error.workflowType },
        retryState: toWireRetryState(error.retryState),
      },
    };
  }
  if (error instanceof TimeoutFailure) {
    const details = error.lastHeartbeatDetails === undefined ? [] : [error.lastHeartbeatDetails];
    return {
      timeoutFailureInfo: {
        timeoutType: toWireTimeoutType(error.timeoutType),
        lastHeartbeatDetails: toWireDetails(converter, details),
      },
    };
  }
  if (error instanceof CancelledFailure) {
    return { canceledFailureInfo: { details: toWireDetails(converter, error.details) } };
  }
  if (error instanceof ServerFailure) return { serverFailureInfo: { nonRetryable: error.nonRetryable } };
  return error instanceof TerminatedFailure ? { terminatedFailureInfo: {} } : {};
}

function toWireDetails(
  converter: PayloadConverter,
  values: unknown[] | undefined | null,
): { payloads: Payload[] } | undefined {
  return values?.length ? { payloads: values.map((value) => converter.toPayload(value)) } : undefined;
}
