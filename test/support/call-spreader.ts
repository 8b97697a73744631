// A load balancer for gRPC: one address, whose calls go to each of several nodes in turn.
import { once } from 'node:events';
import {
  type ClientHttp2Session,
  connect,
  constants,
  createServer,
  type Http2Session,
  type ServerHttp2Stream,
} from 'node:http2';
import type { AddressInfo } from 'node:net';

const SESSION = { maxSessionMemory: 1024, settings: { initialWindowSize: 1024 * 1024 } };
const UNAVAILABLE = { 'grpc-status': '14', 'grpc-message': 'The%20node%20has%20gone.' };
const ignore = () => {};

/** `addresses` may be changed while it runs. */
export async function startCallSpreader(addresses: readonly string[]) {
  const upstreams = new Map<string, ClientHttp2Session>();
  const sessions = new Set<Http2Session>();
  let turn = 0;

  function nextUpstream() {
    const address = addresses[turn++ % addresses.length] as string;
    const known = upstreams.get(address);
    if (known !== undefined && !known.closed && !known.destroyed) return known;
    const session = connect(`http://${address}`, { ...SESSION, peerMaxConcurrentStreams: 2 ** 31 - 1 });
    upstreams.set(address, session.on('error', ignore));
    return session;
  }

  const server = createServer(SESSION);
  server.on('session', (session) => sessions.add(session.on('error', ignore)));
  server.on('stream', (stream, headers) => pass(stream as ServerHttp2Stream, nextUpstream().request(headers)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    port,
    address: `127.0.0.1:${port}`,
    close() {
      server.close();
      for (const session of [...sessions, ...upstreams.values()]) session.destroy();
    },
  };
}

function pass(caller: ServerHttp2Stream, node: ReturnType<ClientHttp2Session['request']>) {
  const isOpen = () => !caller.destroyed && !caller.closed;
  let trailers: object = UNAVAILABLE;
  caller.on('error', ignore).on('close', () => node.close(constants.NGHTTP2_CANCEL));
  caller.on('wantTrailers', () => caller.sendTrailers({ ...trailers }));
  caller.on('data', (chunk) => node.writable && node.write(chunk));
  caller.on('end', () => isOpen() && node.writable && node.end());
  node.on('error', ignore);
  node.on('response', (headers) => {
    if (isOpen()) caller.respond(headers, 'grpc-status' in headers ? { endStream: true } : { waitForTrailers: true });
  });
  node.on('data', (chunk) => isOpen() && caller.write(chunk));
  node.on('trailers', (received) => {
    trailers = received;
  });
  node.on('close', () => {
    if (!isOpen()) return;
    if (caller.headersSent) caller.end();
    else caller.respond({ 'content-type': 'application/grpc', ...UNAVAILABLE }, { endStream: true });
  });
}
