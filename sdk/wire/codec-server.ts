// Lets the `temporal` CLI and web UIs use a program's payload codecs over HTTP, so that its keys stay with it.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageType } from '../../proto/codec.ts';
import { Payloads } from '../../proto/generated/api.ts';
import { describeValue } from '../common/describe-value.ts';
import { errorMessage, ValueError } from '../common/errors.ts';
import type { Payload, PayloadCodec } from '../common/payload.ts';
import { readMessage } from './lenient-message.ts';
import { decodePayloads, encodePayloads } from './payload-codecs.ts';

const DEFAULT_PORT = 8888;
const DEFAULT_MAX_BODY_BYTES = 8 * 1024 * 1024;
const LOOPBACK = /^(localhost|::1|127(\.\d+){3})$/;

export interface CodecRequest {
  operation: 'encode' | 'decode';
  /** From the `X-Namespace` header. The caller chooses it, so check that the caller may use it. */
  namespace: string | undefined;
  headers: IncomingMessage['headers'];
}

export interface CodecHandlerOptions {
  /** The codecs of the clients and workers, in the same order, or a function that picks them for each request. */
  payloadCodecs: PayloadCodec[] | ((request: CodecRequest) => PayloadCodec[] | Promise<PayloadCodec[]>);
  /** Returns true to let a request through. Default: all are let through. */
  authorize?: (request: CodecRequest) => boolean | Promise<boolean>;
  /** The web pages that may call, such as `https://ui.example.com`. Default: none. */
  allowedOrigins?: string[];
  /** A larger request is refused. Default: 8 MiB. */
  maxBodyBytes?: number;
}

export interface CodecServerOptions extends CodecHandlerOptions {
  /** Any address but a loopback one needs `authorize`. Default: 127.0.0.1. */
  host?: string;
  /** 0 takes a free port. Default: 8888. */
  port?: number;
}

export interface CodecServer {
  /** What to pass to `temporal --codec-endpoint`. */
  readonly url: string;
  /** Stops listening, and waits for the requests in progress. */
  close(): Promise<void>;
}

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Resolves once the server listens. */
export async function createCodecServer(options: CodecServerOptions): Promise<CodecServer> {
  const { host = '127.0.0.1', port = DEFAULT_PORT } = options;
  if (!LOOPBACK.test(host) && options.authorize === undefined) {
    throw new ValueError(`On the host '${host}', anyone on the network could decode payloads. Pass \`authorize\`.`);
  }
  const server = createServer(createCodecHandler(options)).listen(port, host);
  await once(server, 'listening');
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () => new Promise((resolve) => server.close(() => resolve())),
  };
}

/** Serves POST `…/encode` and `…/decode` in a server of your own. It reads the body itself. */
export function createCodecHandler(options: CodecHandlerOptions): RequestListener {
  checkOptions(options);
  return (request, response) => {
    serve(request, response, options).catch((error: unknown) => {
      const status = error instanceof Refusal ? error.status : 500;
      response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' });
      response.end(errorMessage(error) ?? 'The request failed.');
    });
  };
}

function checkOptions({ payloadCodecs, allowedOrigins = [], maxBodyBytes = 1 }: CodecHandlerOptions): void {
  if (typeof payloadCodecs !== 'function' && !Array.isArray(payloadCodecs)) {
    throw new ValueError('payloadCodecs must be an array of codecs, or a function that returns one.');
  }
  if (!Number.isInteger(maxBodyBytes) || maxBodyBytes < 1) {
    throw new ValueError(`maxBodyBytes is ${describeValue(maxBodyBytes)}, but must be a positive integer.`);
  }
  for (const origin of allowedOrigins) {
    if (URL.canParse(origin) && new URL(origin).origin === origin) continue;
    throw new ValueError(
      `allowedOrigins has '${origin}'. List each origin in full and with no path: https://host:port.`,
    );
  }
}

async function serve(request: IncomingMessage, response: ServerResponse, options: CodecHandlerOptions): Promise<void> {
  admitOrigin(request, response, options.allowedOrigins ?? []);
  const operation = /^[^?]*\/(encode|decode)(?:\?|$)/.exec(request.url ?? '')?.[1] as CodecRequest['operation'];
  if (operation === undefined) throw new Refusal(404, 'A codec server has only /encode and /decode.');
  if (request.method === 'OPTIONS') return void response.writeHead(204).end();
  if (request.method !== 'POST') {
    response.setHeader('allow', 'POST, OPTIONS');
    throw new Refusal(405, `Use POST for /${operation}.`);
  }
  const call = { operation, namespace: request.headers['x-namespace']?.toString(), headers: request.headers };
  if (!(await isAuthorized(call, options))) throw new Refusal(403, `This caller may not ${operation} payloads.`);
  const payloads = parsePayloads(await readBody(request, options.maxBodyBytes ?? DEFAULT_MAX_BODY_BYTES));
  const codecs =
    typeof options.payloadCodecs === 'function' ? await options.payloadCodecs(call) : options.payloadCodecs;
  const results = await (operation === 'encode' ? encodePayloads : decodePayloads)(payloads, codecs);
  const body = JSON.stringify({ payloads: results.map(payloadToJson) });
  response.writeHead(200, { 'content-type': 'application/json', 'cache-control': 'no-store' }).end(body);
}

/** Other pages are refused outright: one that has pointed its own name at this address would need no CORS headers. */
function admitOrigin(request: IncomingMessage, response: ServerResponse, allowedOrigins: readonly string[]): void {
  const { origin } = request.headers;
  response.setHeader('vary', 'origin');
  if (origin === undefined) return;
  if (!allowedOrigins.includes(origin)) throw new Refusal(403, `The origin ${origin} is not in allowedOrigins.`);
  response.setHeader('access-control-allow-origin', origin);
  response.setHeader('access-control-allow-credentials', 'true');
  response.setHeader('access-control-allow-methods', 'POST');
  response.setHeader('access-control-allow-headers', 'authorization, authorization-extras, content-type, x-namespace');
}

async function isAuthorized(call: CodecRequest, { authorize }: CodecHandlerOptions): Promise<boolean> {
  try {
    return authorize === undefined || (await authorize(call)) === true;
  } catch {
    // Libraries that verify tokens throw on a bad one, and their reasons are not for a stranger to read.
    return false;
  }
}

async function readBody(request: IncomingMessage, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Destroying the request would take the socket with it, before the caller has been told why.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > maxBytes) break;
    chunks.push(chunk);
  }
  if (size <= maxBytes) return Buffer.concat(chunks).toString();
  request.resume();
  throw new Refusal(413, `The request is over ${maxBytes} bytes. Send fewer payloads, or raise maxBodyBytes.`);
}

function parsePayloads(body: string): Payload[] {
  try {
    return (readMessage(messageType(Payloads), JSON.parse(body), 'body').payloads as Payload[] | undefined) ?? [];
  } catch (error) {
    throw new Refusal(400, `The body must be JSON of the form {"payloads": […]}. ${errorMessage(error)}`);
  }
}

function payloadToJson({ metadata, data }: Payload): object {
  const entries = Object.entries(metadata ?? {}).map(([key, value]) => [key, Buffer.from(value).toString('base64')]);
  return { metadata: Object.fromEntries(entries), data: Buffer.from(data ?? []).toString('base64') };
}
