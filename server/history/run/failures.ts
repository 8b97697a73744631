// Failures that the server makes up itself.
import {
  ApplicationFailureInfo,
  Failure,
  Payload,
  type Payloads,
  type TimeoutType,
} from '../../../proto/generated/api.ts';

export function serverFailure(message: string, nonRetryable: boolean, cause?: Failure): Failure {
  return Failure.create({ message, cause, serverFailureInfo: { nonRetryable } });
}

export function timeoutFailure(
  message: string,
  timeoutType: TimeoutType,
  extra: { lastHeartbeatDetails?: Payloads; cause?: Failure } = {},
): Failure {
  const { lastHeartbeatDetails, cause } = extra;
  return Failure.create({
    message,
    source: 'Server',
    cause,
    timeoutFailureInfo: { timeoutType, lastHeartbeatDetails },
  });
}

export function applicationFailure(type: string, message: string): Failure {
  const applicationFailureInfo = ApplicationFailureInfo.create({ type, nonRetryable: true });
  return Failure.create({ message, source: 'Server', applicationFailureInfo });
}

/** The start of a failure that is too large to keep whole. */
export function abridgeFailure(failure: Failure, characters: number): Failure {
  const application = failure.applicationFailureInfo;
  return Failure.create({
    message: failure.message.slice(0, characters),
    source: failure.source.slice(0, characters),
    stackTrace: failure.stackTrace.slice(0, characters),
    applicationFailureInfo:
      application &&
      ApplicationFailureInfo.create({
        type: application.type.slice(0, characters),
        nonRetryable: application.nonRetryable,
      }),
  });
}

export function textPayloads(text: string): Payloads {
  const metadata = { encoding: Buffer.from('json/plain') };
  return { payloads: [Payload.create({ metadata, data: Buffer.from(JSON.stringify(text)) })] };
}
