import type { Init } from '../../../proto/codec.ts';
import type { Failure, Payloads } from '../../../proto/generated/api.ts';
import { defaultFailureConverter, type FailureConverter } from '../../common/failure-converter.ts';
import { defaultPayloadConverter, type PayloadConverter } from '../../common/payload-converter.ts';
import { arrayFromPayloads } from '../../common/payload-lists.ts';

/** A run's converters. They are part of its code, so each run has its own. */
export class Converters {
  constructor(
    readonly payload: PayloadConverter = defaultPayloadConverter,
    private readonly failure: FailureConverter = defaultFailureConverter,
  ) {}

  toPayloads(values: readonly unknown[]): Init<Payloads> | undefined {
    return values.length === 0 ? undefined : { payloads: values.map((value) => this.payload.toPayload(value)) };
  }

  toValues(payloads: Payloads | undefined): unknown[] {
    return arrayFromPayloads(this.payload, payloads?.payloads);
  }

  toFailure(error: unknown): Init<Failure> {
    return this.failure.errorToFailure(error, this.payload);
  }

  toError(failure: Init<Failure>): Error {
    return this.failure.failureToError(failure, this.payload);
  }
}
