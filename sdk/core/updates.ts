// The update protocol. A request arrives as a message; history keeps it only if the workflow accepts it.
import type { Init } from '../../proto/codec.ts';
import type { Acceptance, Failure, Rejection, UpdateRequest, UpdateResponse } from '../../proto/generated/api.ts';
import { CommandType } from '../../proto/generated/enums.ts';
import { labels } from './labels.ts';
import type { Ending } from './markers.ts';
import type { RunState } from './run-state.ts';

export interface IncomingUpdate {
  readonly id: string;
  readonly messageId: string;
  readonly sequencingEventId: number;
  readonly request: UpdateRequest;
  /** History shows that it was accepted, so the validator has no say. */
  readonly wasAccepted: boolean;
}

export type UpdateReply = { readonly id: string; readonly protocolInstanceId: string } & (
  | { readonly acceptance: Init<Acceptance> }
  | { readonly rejection: Init<Rejection> }
  | { readonly response: Init<UpdateResponse> }
);

export class UpdateReplies {
  private replies: UpdateReply[] = [];

  constructor(private readonly state: RunState) {}

  accept({ id, messageId, sequencingEventId, request }: IncomingUpdate): void {
    const acceptance = {
      acceptedRequestMessageId: messageId,
      acceptedRequestSequencingEventId: sequencingEventId,
      acceptedRequest: request,
    };
    this.decide(labels.updateAccept(id), { id: `${id}/accept`, protocolInstanceId: id, acceptance });
  }

  reject({ id, messageId, sequencingEventId, request }: IncomingUpdate, failure: Init<Failure>): void {
    const rejection = {
      rejectedRequestMessageId: messageId,
      rejectedRequestSequencingEventId: sequencingEventId,
      rejectedRequest: request,
      failure,
    };
    this.replies.push({ id: `${id}/reject`, protocolInstanceId: id, rejection });
  }

  complete({ id, request }: IncomingUpdate, { result, failure }: Ending): void {
    const outcome = failure ? { failure } : { success: { payloads: result ? [result] : [] } };
    const response = { meta: request.meta, outcome };
    this.decide(labels.updateComplete(id), { id: `${id}/complete`, protocolInstanceId: id, response });
  }

  take(): UpdateReply[] {
    return this.replies.splice(0);
  }

  /** The command gives the message its place among the task's events. */
  private decide(label: string, reply: UpdateReply): void {
    this.replies.push(reply);
    const command = {
      commandType: CommandType.ProtocolMessage,
      protocolMessageCommandAttributes: { messageId: reply.id },
    };
    this.state.ledger.add({ label, command });
  }
}
