// What a worker says in answer to a workflow task: its commands, and its replies to the updates and queries in it.
import type { Codec, Init } from '../../proto/codec.ts';
import {
  Acceptance,
  type Command,
  CommandType,
  type Message,
  type Payloads,
  QueryResultType,
  type PollWorkflowTaskQueueResponse as Task,
  UpdateRequest,
  UpdateResponse,
  type WorkflowQueryResult,
} from '../../proto/generated/api.ts';
import { fromPayloads, toPayloads } from '../workloads/payloads.ts';
import type { RunCode } from '../workloads/workload.ts';

export interface Answers {
  readonly commands: readonly Init<Command>[];
  readonly messages: readonly Init<Message>[];
  readonly queryResults: Readonly<Record<string, Init<WorkflowQueryResult>>>;
}

export function answerTask(code: RunCode, task: Task): Answers {
  const messages = task.messages.flatMap((message) => acceptAndComplete(code, message));
  const commands = [...messages.map(pointTo), ...code.decide()];
  const queryResults: Record<string, Init<WorkflowQueryResult>> = {};
  for (const queryId of Object.keys(task.queries)) {
    queryResults[queryId] = { resultType: QueryResultType.Answered, answer: answerQuery(code) };
  }
  return { commands, messages, queryResults };
}

export function answerQuery(code: RunCode): Init<Payloads> {
  if (code.answerQuery === undefined) throw new Error('A query came for a workflow that was sent none.');
  return toPayloads(code.answerQuery());
}

function acceptAndComplete(code: RunCode, { id, protocolInstanceId, eventId, body }: Message): Init<Message>[] {
  if (code.answerUpdate === undefined || body === undefined) {
    throw new Error(`The message ${id} is empty, or came for a workflow that was sent no update.`);
  }
  const request = UpdateRequest.decode(body.value);
  const success = toPayloads(code.answerUpdate(fromPayloads(request.input?.args) ?? ''));
  const acceptance = {
    acceptedRequestMessageId: id,
    acceptedRequestSequencingEventId: eventId,
    acceptedRequest: request,
  };
  const response = { meta: request.meta, outcome: { success } };
  return [
    { id: `${protocolInstanceId}/accept`, protocolInstanceId, body: pack(Acceptance, acceptance) },
    { id: `${protocolInstanceId}/complete`, protocolInstanceId, body: pack(UpdateResponse, response) },
  ];
}

function pack<Body>(codec: Codec<Body>, body: Init<Body>): Init<Message>['body'] {
  return { type_url: `type.googleapis.com/${codec.typeName}`, value: codec.encode(body) };
}

/** The command that gives a message its place among the task's events. */
function pointTo({ id }: Init<Message>): Init<Command> {
  return { commandType: CommandType.ProtocolMessage, protocolMessageCommandAttributes: { messageId: id } };
}
