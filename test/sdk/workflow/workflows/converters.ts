import EJSON from 'ejson';
import {
  CompositePayloadConverter,
  DefaultFailureConverter,
  type PayloadConverterWithEncoding,
  UndefinedPayloadConverter,
} from 'perdure/common';
import { decode, encode } from 'perdure/common/encoding';
import { ProtobufBinaryPayloadConverter, ProtobufJsonPayloadConverter } from 'perdure/common/protobufs';
import protobuf from 'protobufjs/light.js';

const fields = { name: { type: 'string', id: 1 }, count: { type: 'int32', id: 2 } };
export const root = protobuf.Root.fromJSON({ nested: { Item: { fields } } });

const ejson: PayloadConverterWithEncoding = {
  encodingType: 'json/plain',
  toPayload: (value) => ({
    metadata: { encoding: encode('json/plain') },
    data: encode(EJSON.stringify(value as object)),
  }),
  fromPayload: ({ data }) => EJSON.parse(decode(data)),
};

export const payloadConverter = new CompositePayloadConverter(
  new UndefinedPayloadConverter(),
  new ProtobufJsonPayloadConverter(root),
  new ProtobufBinaryPayloadConverter(root),
  ejson,
);
export const failureConverter = new DefaultFailureConverter({ encodeCommonAttributes: true });
