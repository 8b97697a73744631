// The input of a cross-namespace activity: a message of temporal.xns.v1, with the method's request packed inside.
import { createRegistry, type DescMessage, type Message } from '@bufbuild/protobuf';
import { type Any, anyPack, anyUnpack } from '@bufbuild/protobuf/wkt';
import { ValueError } from '../../common/index.ts';
import { MessageCodec } from '../common/message-codec.ts';
import type { Method, Service } from '../common/service.ts';

/** `methods` are those whose requests it holds. One of another service may be in a file that this one does not import. */
export function envelopeCodec(schema: DescMessage, { registry }: Service, methods: readonly Method[]): MessageCodec {
  const inputs = methods.flatMap(({ input }) => input.schema ?? []);
  const missing = inputs.filter(({ typeName }) => registry.getMessage(typeName) === undefined);
  const known = missing.length === 0 ? registry : createRegistry(registry, ...missing);
  return new MessageCodec(schema, known, `The cross-namespace request for ${methods[0]?.name}`);
}

export function pack({ input }: Method, request: Message | undefined): Any | undefined {
  return input.schema && request && anyPack(input.schema, request);
}

/** The request as arguments of the typed client, which has no parameter for an empty input. */
export function unpack({ name, input }: Method, packed: Any | undefined): Message[] {
  if (input.schema === undefined) return [];
  const request = packed && anyUnpack(packed, input.schema);
  if (request !== undefined) return [request];
  throw new ValueError(
    `${name} takes a ${input.schema.typeName}, but was sent ${packed?.typeUrl || 'nothing'}. ` +
      'Generate the calling workflow and its worker from schemas that agree.',
  );
}
