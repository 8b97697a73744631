import * as common from '../common/data-converter.ts';
import type { Payload } from '../common/payload.ts';
import { defaultPayloadConverter, type PayloadConverter } from '../common/payload-converter.ts';
import type { Untyped } from '../common/untyped.ts';

/** The default converters. It also converts payloads itself, as older interceptors expect when they read a header. */
export const defaultDataConverter: common.LoadedDataConverter &
  Pick<PayloadConverter, 'toPayload'> & { fromPayload<T = Untyped>(payload: Payload): T } = {
  ...common.defaultDataConverter,
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload: (payload) => defaultPayloadConverter.fromPayload(payload),
};
