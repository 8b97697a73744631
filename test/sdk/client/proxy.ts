// An HTTP/2 proxy on loopback in front of the tests' server. It ends TLS, notes each call, and can lose answers.
import { once } from 'node:events';
import * as http2 from 'node:http2';
import type { AddressInfo, Socket } from 'node:net';
import { Connection, type ConnectionOptions } from 'perdure/client';
import type { TestContext } from 'vitest';
import { address as serverAddress } from '../support/address.ts';

const ignore = () => {};

/** The proxy, and the connections made through it, last until the end of the test. */
export async function startProxy({ onTestFinished }: TestContext, tls?: http2.SecureServerOptions) {
  const upstream = http2.connect(`http://${serverAddress}`).on('error', ignore);
  const server = tls ? http2.createSecureServer(tls) : http2.createServer();
  const sockets = new Set<Socket>();
  const calls: { method: string; headers: http2.IncomingHttpHeaders }[] = [];
  const answersToLose = new Map<string, number>();
  let isDown = false;
  let refusedConnections = 0;

  const hangUp = () => {
    for (const socket of sockets) socket.destroy();
  };

  server.on('connection', (socket: Socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    if (!isDown) return;
    refusedConnections++;
    socket.destroy();
  });

  server.on('stream', (stream, headers) => {
    const method = headers[':path']?.split('/').at(-1) ?? '';
    calls.push({ method, headers });
    const call = upstream.request({ ...headers, ':scheme': 'http' }).on('error', ignore);
    stream.on('error', ignore).on('close', () => call.close(http2.constants.NGHTTP2_CANCEL));
    stream.pipe(call);

    const chunks: Buffer[] = [];
    let head: http2.IncomingHttpHeaders | undefined;
    let trailers: http2.IncomingHttpHeaders | undefined;
    call.on('response', (received) => (head = received)).on('trailers', (received) => (trailers = received));
    call.on('data', (chunk) => chunks.push(chunk));
    call.on('end', () => {
      if (stream.destroyed || stream.closed || head === undefined) return;
      const toLose = answersToLose.get(method) ?? 0;
      answersToLose.set(method, toLose - 1);
      if (toLose > 0) return hangUp();
      if (trailers === undefined) return stream.respond(head, { endStream: true });
      stream.respond(head, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers(trailers ?? {})).end(Buffer.concat(chunks));
    });
  });

  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => {
    hangUp();
    server.close();
    upstream.destroy();
  });

  return {
    address,
    callsOf: (name: string) => calls.filter(({ method }) => method === name),
    lastHeaders: () => calls.at(-1)?.headers,
    refusedConnections: () => refusedConnections,
    /** The server carries out the next calls of this method, but the connection breaks before it can say so. */
    loseAnswers: (method: string, count = 1) => answersToLose.set(method, count),
    /** While down, it breaks every connection, as a restarting server does. */
    setDown(down: boolean) {
      isDown = down;
      if (down) hangUp();
    },
    connection(options?: ConnectionOptions) {
      const connection = Connection.lazy({ address, ...options });
      onTestFinished(() => connection.close());
      return connection;
    },
  };
}
