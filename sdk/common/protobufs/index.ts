// `perdure/common/protobufs`: payload converters for protobufjs messages. Apart from `perdure/common`, so that only
// the workflow bundles that use protobufs carry protobufjs.
export {
  DefaultPayloadConverterWithProtobufs,
  type DefaultPayloadConverterWithProtobufsOptions,
  ProtobufBinaryPayloadConverter,
  ProtobufJsonPayloadConverter,
} from './converters.ts';
export { patchProtobufRoot } from './reflection.ts';
