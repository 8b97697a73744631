// One POST to a receiver. Each has a connection of its own, so the address is checked every time and none stays open.
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { LookupFunction } from 'node:net';
import { PACKAGE_VERSION } from '../../proto/package-files.ts';
import type { AddressGuard } from './address-guard.ts';

/** The body of an answer means nothing. This much is read, so that an ordinary receiver is not cut off. */
const MAX_ANSWER_BYTES = 64 * 1024;

export interface HookRequest {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly signal: AbortSignal;
}

export interface HookAnswer {
  readonly status: number;
  readonly retryAfter?: string;
}

export interface HookTransport {
  /** Rejects if there is no answer. It settles promptly once the signal aborts. */
  post(request: HookRequest): Promise<HookAnswer>;
}

export type Resolve = (hostname: string) => Promise<LookupAddress[]>;

export class HttpTransport implements HookTransport {
  readonly #guard: AddressGuard;
  readonly #resolve: Resolve;
  /** Shared, because a look-up holds one of Node's few threads, and a slow name must not take them all. */
  readonly #lookups = new Map<string, Promise<LookupAddress[]>>();

  constructor(guard: AddressGuard, resolve: Resolve = (hostname) => lookup(hostname, { all: true })) {
    this.#guard = guard;
    this.#resolve = resolve;
  }

  post({ url, headers, body, signal }: HookRequest): Promise<HookAnswer> {
    const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
    const allHeaders = { ...headers, 'content-type': 'application/json', 'user-agent': `perdure/${PACKAGE_VERSION}` };
    return new Promise((resolve, reject) => {
      let answer: HookAnswer | undefined;
      let failure = new Error('The connection was closed.');
      const request = send(url, { method: 'POST', headers: allHeaders, agent: false, lookup: this.#lookUp, signal });
      request.on('response', (response) => {
        answer = { status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'] };
        discard(response);
      });
      request.on('error', (error) => {
        // Each address of a name has failed, and the error that sums them up has no message.
        failure = error instanceof AggregateError ? error.errors[0] : error;
      });
      request.on('close', () => (answer === undefined ? reject(failure) : resolve(answer)));
      request.end(body);
    });
  }

  /** The socket connects to the very addresses that were checked. Node does not call this for an IP address. */
  readonly #lookUp: LookupFunction = (hostname, options, callback) => {
    this.#permittedAddresses(hostname).then(
      ([first, ...others]) =>
        options.all ? callback(null, [first, ...others]) : callback(null, first.address, first.family),
      (error) => callback(error, []),
    );
  };

  async #permittedAddresses(hostname: string): Promise<[LookupAddress, ...LookupAddress[]]> {
    const lookingUp =
      this.#lookups.get(hostname) ?? this.#resolve(hostname).finally(() => this.#lookups.delete(hostname));
    this.#lookups.set(hostname, lookingUp);
    const [first, ...others] = (await lookingUp).filter(({ address }) => this.#guard.permits(address));
    if (first !== undefined) return [first, ...others];
    throw new Error(`${hostname} has no public address. An operator can add its network to --hook-private-networks.`);
  }
}

function discard(response: IncomingMessage): void {
  let bytes = 0;
  response.on('data', (chunk: Buffer) => {
    bytes += chunk.length;
    if (bytes > MAX_ANSWER_BYTES) response.destroy();
  });
  // The status is known, so a body that breaks off changes nothing.
  response.on('error', () => {});
}
