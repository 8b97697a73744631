// The update protocol between server and worker: a request goes out with a task, and its acceptance, rejection or
// response comes back with the task's completion.
import type { Codec, Init } from '../../../proto/codec.ts';
import {
  Acceptance,
  EventType,
  type Message,
  type Outcome,
  Rejection,
  UpdateRequest,
  UpdateResponse,
} from '../../../proto/generated/api.ts';
import { PendingUpdate } from '../../../proto/generated/records.ts';
import { invalidArgument, pack, quote, workflowNotReady } from '../../common/errors.ts';
import type { Limits } from '../../common/limits.ts';
import { TooManyFields, weighMessage } from '../../common/message-weight.ts';
import { boundFailure, checkSize, required } from '../../common/validation.ts';
import { appendEvent } from './events.ts';
import { applicationFailure } from './failures.ts';
import { receiptKey } from './receipts.ts';
import type { Run } from './run.ts';

export function takeUpdateMessages(run: Run, afterEventId: number, onlyUnsent: boolean): Init<Message>[] {
  const messages: Init<Message>[] = [];
  const inOrder = [...run.admittedUpdates].sort(([, left], [, right]) => left.position - right.position);
  for (const [updateId, { request, sent, position }] of inOrder) {
    if (sent && onlyUnsent) continue;
    run.workflow.journal.put(run.admittedUpdates, updateId, { request, sent: true, position });
    const body = pack(UpdateRequest, request);
    messages.push({ id: `${updateId}/request`, protocolInstanceId: updateId, eventId: afterEventId, body });
  }
  return messages;
}

export function isRejection(message: Message): boolean {
  return holds(message, Rejection);
}

function holds<T>(message: Message, codec: Codec<T>): boolean {
  return message.body?.type_url.endsWith(`/${codec.typeName}`) === true;
}

function unpack<T>(message: Message, codec: Codec<T>, { messageFields }: Limits): T {
  try {
    // To the request that carried it, the body was one field.
    weighMessage(codec, message.body?.value ?? new Uint8Array(), messageFields);
    return codec.decode(required('body', message.body).value);
  } catch (error) {
    if (error instanceof TooManyFields) throw error;
    throw invalidArgument(`The body of message ${quote(message.id)} is not a valid ${codec.typeName}.`);
  }
}

export function handleMessage(run: Run, message: Message): void {
  const updateId = message.protocolInstanceId;
  const { limits } = run.context;
  checkSize(`Message ${quote(message.id)}`, message.body?.value.length ?? 0, 'payloadBytes', limits);
  if (holds(message, Acceptance)) accept(run, updateId, unpack(message, Acceptance, limits));
  else if (holds(message, UpdateResponse)) complete(run, updateId, unpack(message, UpdateResponse, limits));
  else if (holds(message, Rejection)) reject(run, updateId, unpack(message, Rejection, limits).failure);
  else
    throw invalidArgument(`Message ${quote(message.id)} has the unknown type ${quote(message.body?.type_url ?? '')}.`);
}

function accept(run: Run, updateId: string, acceptance: Acceptance): void {
  const reapplied = run.updates.named(updateId);
  if (reapplied?.acceptedEventId) throw invalidArgument(`Update ${quote(updateId)} has been accepted already.`);
  // After a restart the server has forgotten the request, but the worker sends it back.
  const request = run.admittedUpdates.get(updateId)?.request ?? acceptance.acceptedRequest;
  if (reapplied === undefined && request === undefined) {
    throw invalidArgument(`Update ${quote(updateId)} is unknown, and its acceptance has no accepted_request.`);
  }
  const acceptedEventId = appendEvent(run, {
    eventType: EventType.WorkflowExecutionUpdateAccepted,
    workflowExecutionUpdateAcceptedEventAttributes: {
      protocolInstanceId: updateId,
      acceptedRequestMessageId: acceptance.acceptedRequestMessageId,
      acceptedRequestSequencingEventId: acceptance.acceptedRequestSequencingEventId,
      acceptedRequest: reapplied === undefined ? request : undefined,
    },
  });
  run.workflow.journal.put(run.admittedUpdates, updateId, undefined);
  putReceipts(run, trackAcceptedUpdate(run, updateId, acceptedEventId, request?.requestId ?? ''), 0);
  run.workflow.notify({ kind: 'updateAccepted', updateId, eventId: acceptedEventId });
}

export function trackAcceptedUpdate(
  run: Run,
  updateId: string,
  acceptedEventId: number,
  requestId: string,
): PendingUpdate {
  const update = run.updates.named(updateId) ?? PendingUpdate.create({ id: acceptedEventId, updateId, requestId });
  run.set({ updateCount: run.state.updateCount + 1 });
  return run.updates.put({ ...update, acceptedEventId });
}

function complete(run: Run, updateId: string, response: UpdateResponse): void {
  const update = run.updates.named(updateId);
  if (!update?.acceptedEventId) throw invalidArgument(`Update ${quote(updateId)} has a response, but is not accepted.`);
  required('meta', response.meta);
  const outcome = required('outcome', response.outcome);
  boundFailure(outcome.failure);
  const eventId = appendEvent(run, {
    eventType: EventType.WorkflowExecutionUpdateCompleted,
    workflowExecutionUpdateCompletedEventAttributes: {
      meta: { updateId, identity: response.meta?.identity },
      acceptedEventId: update.acceptedEventId,
      outcome,
    },
  });
  run.updates.delete(update.id);
  putReceipts(run, update, eventId);
  run.workflow.notify({ kind: 'updateCompleted', updateId, outcome });
}

function putReceipts(run: Run, update: PendingUpdate, completedEventId: number): void {
  const receipt = { runId: run.info.runId, eventId: completedEventId };
  run.workflow.receipts.put(receiptKey.update(run.info.firstRunId, update.updateId), receipt);
  run.workflow.receipts.put(receiptKey.updateRequest(update.requestId), receipt);
}

function reject(run: Run, updateId: string, failure: Outcome['failure']): void {
  const reapplied = run.updates.named(updateId);
  if (reapplied?.acceptedEventId) throw invalidArgument(`Update ${quote(updateId)} cannot be rejected once accepted.`);
  if (reapplied !== undefined) run.updates.delete(reapplied.id);
  run.workflow.journal.put(run.admittedUpdates, updateId, undefined);
  const outcome = { success: undefined, failure: boundFailure(failure) };
  run.workflow.notify({ kind: 'updateRejected', updateId, outcome });
}

/** Otherwise an update that the worker ignores would be sent to it again for ever. */
export function rejectIgnoredUpdates(run: Run): void {
  const sent = [...run.admittedUpdates].filter(([, update]) => update.sent).map(([updateId]) => updateId);
  const reapplied = run.updates.all().filter((update) => update.acceptedEventId === 0);
  for (const updateId of [...sent, ...reapplied.map((update) => update.updateId)]) {
    const message = 'The worker did not process this update. Its SDK may be too old to support updates.';
    reject(run, updateId, applicationFailure('UnprocessedUpdate', message));
  }
}

/** An update whose handler sends a bad command would otherwise fail every later task too. */
export function abortSentUpdates(run: Run): void {
  for (const [updateId, { sent }] of [...run.admittedUpdates]) {
    if (!sent) continue;
    run.workflow.journal.put(run.admittedUpdates, updateId, undefined);
    const error = workflowNotReady('The workflow task that carried this update failed. The history says why.');
    run.workflow.notify({ kind: 'updateAborted', updateId, error });
  }
}

export function hasUnsentUpdates(run: Run): boolean {
  return [...run.admittedUpdates.values()].some((update) => !update.sent);
}
