// What a worker says about an update. Each builder reads the request from the task that answers it.
import type { Codec, Init } from '../../../proto/codec.ts';
import {
  Acceptance,
  type Message,
  type Outcome,
  type PollWorkflowTaskQueueResponse,
  Rejection,
  UpdateRequest,
  UpdateResponse,
} from '../../../proto/generated/api.ts';
import { CLIENT, failure, payloads } from './values.ts';

export type UpdateMessage = (task: PollWorkflowTaskQueueResponse) => Init<Message>;

export function acceptUpdate(updateId: string): UpdateMessage {
  return (task) => {
    const { id, eventId, request } = requestIn(task, updateId);
    const body = { acceptedRequestMessageId: id, acceptedRequestSequencingEventId: eventId, acceptedRequest: request };
    return message(updateId, 'accept', Acceptance, body);
  };
}

export function rejectUpdate(updateId: string): UpdateMessage {
  return (task) => {
    const { id, eventId, request } = requestIn(task, updateId);
    return message(updateId, 'reject', Rejection, {
      rejectedRequestMessageId: id,
      rejectedRequestSequencingEventId: eventId,
      rejectedRequest: request,
      failure: failure('invalid'),
    });
  };
}

export function completeUpdate(
  updateId: string,
  outcome: Init<Outcome> = { success: payloads('done') },
): UpdateMessage {
  return () => message(updateId, 'complete', UpdateResponse, { meta: { updateId, identity: CLIENT }, outcome });
}

/** An update that a reset reapplied comes as an event, and then the worker has no request to send back. */
function requestIn(task: PollWorkflowTaskQueueResponse, updateId: string) {
  const found = task.messages.find((candidate) => candidate.protocolInstanceId === updateId);
  return {
    id: `${updateId}/request`,
    eventId: found?.eventId ?? task.startedEventId - 1,
    request: found?.body && UpdateRequest.decode(found.body.value),
  };
}

function message<Body>(updateId: string, verb: string, codec: Codec<Body>, body: Init<Body>): Init<Message> {
  return {
    id: `${updateId}/${verb}`,
    protocolInstanceId: updateId,
    body: { type_url: `type.googleapis.com/${codec.typeName}`, value: codec.encode(body) },
  };
}
