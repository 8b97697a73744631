// Calls of the admin API that came by another way than gRPC. They are plain data, so they can pass between processes.
import { status } from '@grpc/grpc-js';
import { Admin } from '../../../proto/generated/admin.ts';
import type { Credentials } from '../../access/authenticator.ts';
import { ProxyCaller } from '../../common/caller.ts';
import { quote, type ServiceError, unimplemented } from '../../common/errors.ts';
import type { AnyMethod } from '../dispatcher.ts';
import { RequestShare } from '../request-memory.ts';
import { answerAdminCall } from './admin-service.ts';
import type { Frontend } from './backend.ts';

const RELAYED_DEADLINE_MS = 30_000;

export interface RelayedCall {
  /** Such as `ListWorkflows`. */
  readonly method: string;
  /** The encoded request, in base64. */
  readonly request: string;
  readonly credentials: Credentials;
}

/** The encoded response in base64, or the name of a gRPC status with its message. */
export type RelayedReply = { readonly response: string } | { readonly code: string; readonly message: string };

const UNARY_METHODS = new Map<string, AnyMethod>(Object.entries(Admin.methods).filter(([, { isStream }]) => !isStream));

/** Never rejects. */
export async function answerRelayedCall(frontend: Frontend, call: RelayedCall): Promise<RelayedReply> {
  const { server, services } = frontend;
  const method = UNARY_METHODS.get(call.method);
  // Not counted, since the name is the caller's and would become a label.
  if (method === undefined) return refusal(unimplemented(`the method ${quote(call.method)} over HTTP`));

  const startMs = performance.now();
  const caller = Object.assign(new ProxyCaller(services.realClock.now() + RELAYED_DEADLINE_MS), call.credentials);
  try {
    const request = Buffer.from(call.request, 'base64');
    new RequestShare(server.memory, caller).addMessage(method.request, request);
    const response = (await answerAdminCall(frontend, method, request, caller)) as Uint8Array;
    return { response: Buffer.from(response).toString('base64') };
  } catch (thrown) {
    return refusal(server.report(method, thrown));
  } finally {
    // This gives back the request's share of memory.
    caller.hangUp();
    server.countCall(method, startMs);
  }
}

function refusal({ code, message }: ServiceError): RelayedReply {
  return { code: status[code], message };
}
