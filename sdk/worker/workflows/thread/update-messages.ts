// Updates travel packed in protocol messages. The sandbox has no protobuf code, so they are opened and closed here.
import type { Codec, Init } from '../../../../proto/codec.ts';
import {
  Acceptance,
  type Any,
  type Message,
  Rejection,
  UpdateRequest,
  UpdateResponse,
} from '../../../../proto/generated/api.ts';
import type { IncomingUpdate, UpdateReply } from '../../../core/updates.ts';

export function unpackUpdate({ id, protocolInstanceId, eventId, body }: Message): IncomingUpdate {
  if (!body?.type_url.endsWith(`/${UpdateRequest.typeName}`)) {
    throw new Error(`The server sent a message of a kind that this worker does not know: "${body?.type_url}".`);
  }
  const request = UpdateRequest.decode(body.value);
  return { id: protocolInstanceId, messageId: id, sequencingEventId: eventId, request, wasAccepted: false };
}

export function packReply(reply: UpdateReply): Init<Message> {
  const { id, protocolInstanceId } = reply;
  if ('acceptance' in reply) return { id, protocolInstanceId, body: pack(Acceptance, reply.acceptance) };
  if ('rejection' in reply) return { id, protocolInstanceId, body: pack(Rejection, reply.rejection) };
  return { id, protocolInstanceId, body: pack(UpdateResponse, reply.response) };
}

function pack<T>(codec: Codec<T>, message: Init<T>): Init<Any> {
  return { type_url: `type.googleapis.com/${codec.typeName}`, value: new Uint8Array(codec.encode(message)) };
}
