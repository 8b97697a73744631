// Stands between a server and the tests' Postgres, to break their connections at a chosen moment.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type NetConnectOpts, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

function addressOf(databaseUrl: string): NetConnectOpts {
  const target = new URL(databaseUrl);
  const socketFolder = target.searchParams.get('host');
  const port = Number(target.searchParams.get('port') || target.port || 5432);
  return socketFolder ? { path: `${socketFolder}/.s.PGSQL.${port}` } : { host: target.hostname, port };
}

export async function startPostgresProxy(databaseUrl: string) {
  let upstream = addressOf(databaseUrl);
  const sockets = new Set<Socket>();
  let isDown = false;
  let losesNextAnswer = false;
  let silencedStatement: string | undefined;

  const proxy = createServer((client) => {
    const postgres = connect(upstream);
    let awaitsLostAnswer = false;
    let isSilent = false;
    for (const socket of [client, postgres]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {});
      socket.on('close', () => {
        sockets.delete(socket);
        client.destroy();
        postgres.destroy();
      });
    }
    if (isDown) client.destroy();
    client.on('data', (data) => {
      if (losesNextAnswer && data.includes('perdure.commit')) [losesNextAnswer, awaitsLostAnswer] = [false, true];
      if (silencedStatement !== undefined && data.includes(silencedStatement))
        [silencedStatement, isSilent] = [undefined, true];
      if (!isSilent) postgres.write(data);
    });
    // Postgres answers only after it has committed.
    postgres.on('data', (data) => (awaitsLostAnswer ? client.destroy() : client.write(data)));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    proxy.close();
  });

  const url = new URL(databaseUrl);
  url.search = '';
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return {
    url: url.href,
    loseNextCommitAnswer() {
      losesNextAnswer = true;
    },
    /** The next connection to send this text stays open, and never answers again. */
    silenceAt(statement: string) {
      silencedStatement = statement;
    },
    goDown() {
      isDown = true;
      for (const socket of sockets) socket.destroy();
    },
    /** New connections go to this Postgres, as when an address moves in a failover. */
    pointAt(otherUrl: string) {
      upstream = addressOf(otherUrl);
    },
    comeBack() {
      isDown = false;
    },
  };
}
