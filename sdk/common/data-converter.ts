import { defaultFailureConverter, type FailureConverter } from './failure-converter.ts';
import type { PayloadCodec } from './payload.ts';
import { defaultPayloadConverter, type PayloadConverter } from './payload-converter.ts';

/** How values and errors are stored. Converters are given as paths because they are also bundled with workflows. */
export interface DataConverter {
  /** A module that exports `payloadConverter`. Default: undefined, bytes and JSON. */
  payloadConverterPath?: string;
  /** A module that exports `failureConverter`. Default: a DefaultFailureConverter. */
  failureConverterPath?: string;
  /** Applied first to last on the way to the server, and last to first on the way back. Default: none. */
  payloadCodecs?: PayloadCodec[];
}

export interface LoadedDataConverter {
  payloadConverter: PayloadConverter;
  failureConverter: FailureConverter;
  payloadCodecs: PayloadCodec[];
}

export const defaultDataConverter: LoadedDataConverter = {
  payloadConverter: defaultPayloadConverter,
  failureConverter: defaultFailureConverter,
  payloadCodecs: [],
};
