// Calls perdure.v1.Admin, through the server that sent this page.
import { create, fromBinary, type MessageInitShape, type MessageShape, toBinary } from '@bufbuild/protobuf';
import { Admin } from '../../../../proto/generated/browser/perdure/v1/admin_pb.ts';
import { credential } from './preferences.ts';

type Methods = typeof Admin.method;
export type Request<Name extends keyof Methods> = MessageInitShape<Methods[Name]['input']>;
type Response<Name extends keyof Methods> = MessageShape<Methods[Name]['output']>;

export type Call = <Name extends keyof Methods>(name: Name, request?: Request<Name>) => Promise<Response<Name>>;

export class CallError extends Error {
  override readonly name = 'CallError';
  /** The name of a gRPC status. */
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof CallError && error.code === code;
}

/** Its requests are for this namespace unless they name one, and ask for JSON as text, so that no number is rounded. */
export function connect(namespace: string, onSignedOut: () => void): Call {
  return async (name, fields) => {
    const method = Admin.method[name];
    const request = create(method.input, { namespace, jsonText: true, ...(fields as object) });
    try {
      return fromBinary(method.output, await post(method.name, toBinary(method.input, request))) as never;
    } catch (error) {
      if (hasCode(error, 'UNAUTHENTICATED')) onSignedOut();
      throw error;
    }
  };
}

async function post(method: string, body: Uint8Array<ArrayBuffer>): Promise<Uint8Array> {
  const headers: Record<string, string> = { 'content-type': 'application/proto' };
  if (credential.get() !== '') headers.authorization = `Bearer ${credential.get()}`;
  const reply = await fetch(`api/${method}`, { method: 'POST', headers, body }).catch(() => {
    throw new CallError('UNAVAILABLE', 'The server does not answer. Check that it is running.');
  });
  if (reply.ok && reply.headers.get('content-type') === 'application/proto') {
    return new Uint8Array(await reply.arrayBuffer());
  }
  const { code = 'UNKNOWN', message = `Something before the server answered with status ${reply.status}.` } =
    await reply.json().catch(() => ({}));
  throw new CallError(code, message);
}

/** Not `randomUUID`, which a page has only over TLS or on loopback. */
export function newRequestId(): string {
  return [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, '0')).join('');
}
