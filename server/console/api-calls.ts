// Carries the console's calls to the admin API: `POST /api/<method>`, with protobuf both ways and errors in JSON.
import type { IncomingMessage } from 'node:http';
import type { Access } from '../access/access.ts';
import type { Credentials } from '../access/authenticator.ts';
import { limitFlag } from '../common/limits.ts';
import type { RelayedCall, RelayedReply } from '../frontend/admin/relayed-calls.ts';
import type { Reply } from './reply.ts';

export const API_PREFIX = '/api/';

const PROTOBUF = 'application/proto';
const MAX_CALLS = 1000;
/** Of all calls in progress, in messages of the largest size. */
const MAX_HELD_MESSAGES = 8;

const HTTP_STATUSES: Readonly<Record<string, number>> = {
  INVALID_ARGUMENT: 400,
  FAILED_PRECONDITION: 400,
  UNAUTHENTICATED: 401,
  PERMISSION_DENIED: 403,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  RESOURCE_EXHAUSTED: 429,
  UNIMPLEMENTED: 501,
  UNAVAILABLE: 503,
  DEADLINE_EXCEEDED: 504,
};

export interface ApiDependencies {
  /** Undefined if authentication is off. */
  readonly access: Access | undefined;
  readonly messageBytes: number;
  callAdmin(call: RelayedCall): Promise<RelayedReply>;
}

export class ApiCalls {
  readonly #dependencies: ApiDependencies;
  #count = 0;
  #heldBytes = 0;

  constructor(dependencies: ApiDependencies) {
    this.#dependencies = dependencies;
  }

  async answer(method: string, request: IncomingMessage, credentials: Credentials): Promise<Reply> {
    const { access, messageBytes, callAdmin } = this.#dependencies;
    if (request.headers['content-type'] !== PROTOBUF) return errorReply('INVALID_ARGUMENT', `Send ${PROTOBUF}.`);
    // Before the body, so that a stranger's is never read. The method's own rule is checked with its request.
    await access?.identify(credentials);
    const bytes = Number(request.headers['content-length']);
    if (!(bytes <= messageBytes)) {
      const remedy = `Send less, or raise ${limitFlag('messageBytes')} on the server.`;
      return errorReply(
        'RESOURCE_EXHAUSTED',
        `A request must state a length of at most ${messageBytes} bytes. ${remedy}`,
      );
    }
    if (this.#count >= MAX_CALLS) return busyReply();
    this.#count++;
    let heldBytes = 0;
    try {
      // Bytes count as they come, so that a request which stalls holds no room that it does not use.
      const chunks: Buffer[] = [];
      for await (const chunk of request.iterator({ destroyOnReturn: false })) {
        if (this.#heldBytes + chunk.length > MAX_HELD_MESSAGES * messageBytes) return busyReply();
        this.#heldBytes += chunk.length;
        heldBytes += chunk.length;
        chunks.push(chunk);
      }
      const body = Buffer.concat(chunks.splice(0));
      const reply = await callAdmin({ method, request: body.toString('base64'), credentials });
      if ('code' in reply) return errorReply(reply.code, reply.message);
      return { status: 200, body: Buffer.from(reply.response, 'base64'), headers: { 'content-type': PROTOBUF } };
    } finally {
      this.#count--;
      this.#heldBytes -= heldBytes;
      // What is left of a body that was refused is thrown away.
      request.resume();
    }
  }
}

function busyReply(): Reply {
  return errorReply('RESOURCE_EXHAUSTED', 'The console has too many calls in progress. Try again shortly.');
}

/** `code` is the name of a gRPC status. */
export function errorReply(code: string, message: string): Reply {
  const headers = { 'content-type': 'application/json' };
  return { status: HTTP_STATUSES[code] ?? 500, body: JSON.stringify({ code, message }), headers };
}
