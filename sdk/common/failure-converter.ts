import { errorOfKind } from './failure-from-wire.ts';
import { toWireFailure } from './failure-to-wire.ts';
import type { ProtoFailure } from './failures.ts';
import type { PayloadConverter } from './payload-converter.ts';

/** Turns errors into the protocol's failures and back. It also runs inside workflows, so it must be deterministic. */
export interface FailureConverter {
  errorToFailure(error: unknown, payloadConverter: PayloadConverter): ProtoFailure;
  failureToError(failure: ProtoFailure, payloadConverter: PayloadConverter): Error;
}

export interface DefaultFailureConverterOptions {
  /** Moves messages and stack traces into a payload, where codecs can encrypt them. Default: false. */
  encodeCommonAttributes: boolean;
}

/** The payload that `encodeCommonAttributes` writes. */
export interface DefaultEncodedFailureAttributes {
  message: string;
  stack_trace: string;
}

export class DefaultFailureConverter implements FailureConverter {
  readonly options: DefaultFailureConverterOptions;

  constructor(options?: Partial<DefaultFailureConverterOptions>) {
    this.options = { encodeCommonAttributes: options?.encodeCommonAttributes ?? false };
  }

  errorToFailure(error: unknown, payloadConverter: PayloadConverter): ProtoFailure {
    // Causes come back through this method, so that a subclass which overrides it sees them too.
    const failure = toWireFailure(error, payloadConverter, (cause) => this.errorToFailure(cause, payloadConverter));
    return this.options.encodeCommonAttributes ? withEncodedAttributes(failure, payloadConverter) : failure;
  }

  failureToError(failure: ProtoFailure, payloadConverter: PayloadConverter): Error {
    const { message, stack_trace } = commonAttributes(failure, payloadConverter);
    const cause = failure.cause ? this.failureToError(failure.cause, payloadConverter) : undefined;
    const error = errorOfKind(failure, message, cause, payloadConverter);
    error.stack = stack_trace;
    error.failure = failure;
    return error;
  }
}

export const defaultFailureConverter: FailureConverter = new DefaultFailureConverter();

function withEncodedAttributes(failure: ProtoFailure, converter: PayloadConverter): ProtoFailure {
  const cause = failure.cause ? withEncodedAttributes(failure.cause, converter) : undefined;
  const attributes = { message: failure.message ?? '', stack_trace: failure.stackTrace ?? '' };
  const encodedAttributes = failure.encodedAttributes ?? converter.toPayload(attributes);
  return { ...failure, message: 'Encoded failure', stackTrace: '', encodedAttributes, cause };
}

function commonAttributes(failure: ProtoFailure, converter: PayloadConverter): DefaultEncodedFailureAttributes {
  // Another converter may have put anything there.
  const encoded = failure.encodedAttributes
    ? converter.fromPayload<Record<string, unknown> | undefined>(failure.encodedAttributes)
    : undefined;
  return {
    message: typeof encoded?.message === 'string' ? encoded.message : (failure.message ?? ''),
    stack_trace: typeof encoded?.stack_trace === 'string' ? encoded.stack_trace : (failure.stackTrace ?? ''),
  };
}
