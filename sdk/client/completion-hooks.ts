// For the receiver of a completion hook: checks a call's signature, as the Standard Webhooks specification says.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { type Duration, toMs } from '../common/duration.ts';

const SECRET = /^whsec_([A-Za-z0-9+/]+={0,2})$/;

/** An error that ended a workflow, with the chain of its causes. */
export interface CompletionHookFailure {
  message: string;
  /** The type that the application gave the error, or else its kind, such as `Activity` or `Timeout`. */
  type: string;
  details?: unknown[];
  cause?: CompletionHookFailure;
}

/** The body of a call. Times are in ISO 8601. */
export interface CompletionHookEvent {
  type: 'workflow.closed';
  timestamp: string;
  data: {
    namespace: string;
    workflowId: string;
    /** The run that closed last. */
    runId: string;
    /** The run that the workflow began with. */
    firstRunId: string;
    workflowType: string;
    status: 'Completed' | 'Failed' | 'Canceled' | 'Terminated' | 'TimedOut';
    /** Of the run that closed last. */
    startTime: string;
    closeTime: string;
    result?: unknown;
    failure?: CompletionHookFailure;
    /** The result or the failure was too large to send. Ask the server for it. */
    truncated?: true;
  };
}

export interface VerifyCompletionHookOptions {
  /** The bytes or the text that arrived, and not JSON that has been parsed. */
  body: string | Uint8Array;
  /** Those of a Node request, or of a fetch `Request`. */
  headers: Readonly<Record<string, string | readonly string[] | undefined>> | { get(name: string): string | null };
  /** What `perdure hook secret` prints for the namespace. With several, any one may match. */
  secret: string | readonly string[];
  /** How far the call's timestamp may be from this machine's clock. Default: 5 minutes. */
  tolerance?: Duration;
}

/** The call did not come from the server, or not lately. Answer it with 401. */
export class CompletionHookVerificationError extends Error {
  override readonly name = 'CompletionHookVerificationError';
}

/**
 * Returns the body of a call that the server has signed, and throws `CompletionHookVerificationError` for any other.
 * A call may come more than once, each time with the same `webhook-id` header.
 *
 * @example
 * const { data } = verifyCompletionHook({ body: await request.text(), headers: request.headers, secret });
 */
export function verifyCompletionHook(options: VerifyCompletionHookOptions): CompletionHookEvent {
  const { body, headers, secret, tolerance = '5 minutes' } = options;
  const keys = [secret].flat().map(readKey);
  if (typeof body !== 'string' && !(body instanceof Uint8Array)) {
    throw new TypeError('`body` must be the text or the bytes that arrived. Read it before any JSON parser does.');
  }
  const id = readHeader(headers, 'webhook-id');
  const timestamp = readHeader(headers, 'webhook-timestamp');
  const offered = readHeader(headers, 'webhook-signature').split(' ');
  const expected = keys.map((key) =>
    createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64'),
  );
  if (!expected.some((signature) => offered.some((text) => isSame(text, `v1,${signature}`)))) {
    throw new CompletionHookVerificationError(
      "No signature of the call matches. Check that the secret is this namespace's, and that the body is unchanged.",
    );
  }
  const isRecent = Math.abs(Date.now() - Number(timestamp) * 1000) <= toMs(tolerance, 'tolerance');
  if (!isRecent) {
    throw new CompletionHookVerificationError(
      `The call's webhook-timestamp, ${timestamp}, is too far from now. It is a replay, or a clock is wrong.`,
    );
  }
  return JSON.parse(typeof body === 'string' ? body : new TextDecoder().decode(body));
}

function readKey(secret: string): Buffer {
  const base64 = typeof secret === 'string' ? SECRET.exec(secret.trim())?.[1] : undefined;
  if (base64 !== undefined) return Buffer.from(base64, 'base64');
  throw new TypeError('`secret` must be "whsec_" and base64. Pass what `perdure hook secret` prints.');
}

function readHeader(headers: VerifyCompletionHookOptions['headers'], name: string): string {
  const value =
    typeof headers.get === 'function'
      ? headers.get(name)
      : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
  const text = [value ?? []].flat().join(' ');
  if (text === '') throw new CompletionHookVerificationError(`The call has no ${name} header.`);
  return text;
}

function isSame(offered: string, expected: string): boolean {
  const [left, right] = [Buffer.from(offered), Buffer.from(expected)];
  return left.length === right.length && timingSafeEqual(left, right);
}
