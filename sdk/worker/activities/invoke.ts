// From an activity's payloads to the payload or failure that it ends with. Codecs are the caller's business.
import { inspect } from 'node:util';
import type { Init } from '../../../proto/codec.ts';
import type { Failure, Payload } from '../../../proto/generated/api.ts';
import type { Cancellation } from '../../activity/cancellation.ts';
import type { Info } from '../../activity/info.ts';
import { CompleteAsyncError } from '../../common/errors.ts';
import { ApplicationFailure, CancelledFailure, ensureApplicationFailure } from '../../common/failures.ts';
import { arrayFromPayloads } from '../../common/payload-lists.ts';
import { Attempt, activityLogAttributes } from './attempt.ts';
import type { ActivityHost } from './host.ts';
import { findActivity, unknownActivityFailure } from './registry.ts';

export interface Invocation {
  readonly info: Info;
  readonly input: readonly Init<Payload>[] | undefined;
  readonly headers: Readonly<Record<string, Init<Payload>>>;
  readonly cancellation: Cancellation;
  heartbeat(details: unknown): void;
}

export type Ending =
  | { readonly kind: 'completed'; readonly result: Init<Payload> }
  | { readonly kind: 'failed'; readonly error: ApplicationFailure }
  | { readonly kind: 'cancelled'; readonly error: CancelledFailure }
  | { readonly kind: 'completesAsync' };

/** Never rejects. */
export async function invokeActivity(host: ActivityHost, invocation: Invocation): Promise<Ending> {
  const { info, cancellation } = invocation;
  let running: Promise<unknown>;
  try {
    running = start(host, invocation);
  } catch (error) {
    return failedInWorker(host, info, ensureApplicationFailure(error));
  }
  try {
    return convertResult(host, info, await running);
  } catch (error) {
    if (error instanceof CompleteAsyncError) return { kind: 'completesAsync' };
    if (!cancellation.isConfirmedBy(error)) return { kind: 'failed', error: ensureApplicationFailure(error) };
    return {
      kind: 'cancelled',
      error: error instanceof CancelledFailure ? error : new CancelledFailure(cancellation.reason),
    };
  }
}

function start(host: ActivityHost, { info, input, headers, cancellation, heartbeat }: Invocation): Promise<unknown> {
  const { options, logger, dataConverter, createClient } = host;
  const implementation = findActivity(options.activities, info.activityType);
  if (implementation === undefined) throw unknownActivityFailure(options.activities, info.activityType);
  let args: unknown[];
  try {
    args = arrayFromPayloads(dataConverter.payloadConverter, input);
  } catch (error) {
    throw unreadableFailure(`The arguments of ${info.activityType}`, error);
  }
  const interceptors = options.activityInterceptors;
  const attempt = new Attempt({ info, cancellation, logger, interceptors, heartbeat, createClient });
  return attempt.run(implementation, { args, headers });
}

function convertResult(host: ActivityHost, info: Info, value: unknown): Ending {
  try {
    return { kind: 'completed', result: host.dataConverter.payloadConverter.toPayload(value) };
  } catch (error) {
    const message =
      `${info.activityType} finished, but its result could not be converted: ${describeError(error)}. ` +
      'Return plain data, or set `dataConverter`.';
    // Another attempt would repeat the work and end the same way.
    return failedInWorker(host, info, ApplicationFailure.nonRetryable(message, 'PayloadConverterError'));
  }
}

/** For a failure that the activity's code did not throw, and that has therefore not been logged. */
export function failedInWorker(
  { logger }: ActivityHost,
  info: Info,
  error: ApplicationFailure,
): Ending & { kind: 'failed' } {
  logger.warn('Activity failed', { ...activityLogAttributes(info), error });
  return { kind: 'failed', error };
}

/** It is retried, because a worker with the right converter or key may come. */
export function unreadableFailure(what: string, cause: unknown): ApplicationFailure {
  const message = `${what} could not be read: ${describeError(cause)}. Check that all sides have the same \`dataConverter\`.`;
  return ApplicationFailure.retryable(message, 'PayloadConverterError');
}

export function tooLargeFailure({ activityType }: Info, sizeBytes: number, limit: string): ApplicationFailure {
  const message =
    `${activityType} finished, but its result is ${sizeBytes} bytes, over ${limit}. ` +
    'Store the data elsewhere and return a reference to it.';
  return ApplicationFailure.nonRetryable(message, 'PayloadsTooLarge');
}

export function toWireFailure(
  { dataConverter }: ActivityHost,
  error: ApplicationFailure | CancelledFailure,
): Init<Failure> {
  const { failureConverter, payloadConverter } = dataConverter;
  try {
    return failureConverter.errorToFailure(error, payloadConverter);
  } catch (cause) {
    const note = `Its details could not be converted: ${describeError(cause)}`;
    const bare = error instanceof ApplicationFailure ? withoutDetails(error, note) : new CancelledFailure(note);
    try {
      return failureConverter.errorToFailure(bare, payloadConverter);
    } catch {
      // The error's own text stays out, because the converter may be there to hide it.
      return opaqueFailure("The worker's failure converter threw an error.", error);
    }
  }
}

const KEPT_MESSAGE_CHARACTERS = 2000;

/** A small copy that is retried as the original would be. */
export function withoutDetails(error: ApplicationFailure, note: string): ApplicationFailure {
  const { type, nonRetryable, nextRetryDelay, category } = error;
  const message = `${error.message.slice(0, KEPT_MESSAGE_CHARACTERS)} (${note})`;
  return ApplicationFailure.create({
    message,
    type: type ?? undefined,
    nonRetryable: nonRetryable ?? false,
    nextRetryDelay: nextRetryDelay ?? undefined,
    category: category ?? undefined,
  });
}

/** Needs neither converter nor codec. */
export function opaqueFailure(message: string, original?: Error): Init<Failure> {
  if (original instanceof CancelledFailure) return { message, canceledFailureInfo: {} };
  const failure = original instanceof ApplicationFailure ? original : undefined;
  const type = failure?.type ?? 'PayloadConverterError';
  return { message, applicationFailureInfo: { type, nonRetryable: failure?.nonRetryable ?? false } };
}

export function describeError(error: unknown): string {
  return (error instanceof Error ? error.message : inspect(error)).replace(/\.$/, '');
}
