/** One value as the server stores it: bytes, and metadata that says how to read them. */
export interface Payload {
  metadata?: Record<string, Uint8Array>;
  data?: Uint8Array;
}

/**
 * Changes payloads on their way to and from the server, to encrypt or compress them. Codecs run outside workflows,
 * so they may use Node's modules, randomness and the network.
 */
export interface PayloadCodec {
  encode(payloads: Payload[]): Promise<Payload[]>;
  /** Should return unchanged the payloads that `encode` did not make. */
  decode(payloads: Payload[]): Promise<Payload[]>;
}

export const METADATA_ENCODING_KEY = 'encoding';
export const METADATA_MESSAGE_TYPE_KEY = 'messageType';

/** The encodings that the SDKs of all languages share. */
export const encodingTypes = {
  METADATA_ENCODING_NULL: 'binary/null',
  METADATA_ENCODING_RAW: 'binary/plain',
  METADATA_ENCODING_JSON: 'json/plain',
  METADATA_ENCODING_PROTOBUF_JSON: 'json/protobuf',
  METADATA_ENCODING_PROTOBUF: 'binary/protobuf',
} as const;
export type EncodingType = (typeof encodingTypes)[keyof typeof encodingTypes];
