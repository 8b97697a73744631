import type { MethodDefinition } from '@grpc/grpc-js';

const identity = (bytes: Buffer): Buffer => bytes;

export const NO_BYTES = Buffer.alloc(0);

/** A unary call that encodes and decodes nothing. */
export const EMPTY_METHOD: MethodDefinition<Buffer, Buffer> = {
  path: '/bench.Floor/Empty',
  requestStream: false,
  responseStream: false,
  requestSerialize: identity,
  requestDeserialize: identity,
  responseSerialize: identity,
  responseDeserialize: identity,
};
