// The test's side of the process that keeps its database.
import { fork } from 'node:child_process';
import { packagePath } from '../../proto/package-files.ts';
import type { ScratchDatabase } from '../../server/cli/postgres/scratch-database.ts';
import type { KeeperReply, KeeperRequest } from '../../server/cli/postgres/scratch-keeper.ts';

const URL_VARIABLE = 'PERDURE_TEST_DATABASE_URL';

export async function createScratchDatabase(databaseUrl: string | undefined): Promise<ScratchDatabase> {
  const serverUrl = databaseUrl ?? (process.env[URL_VARIABLE] || undefined);
  const setting = databaseUrl === undefined ? URL_VARIABLE : '`server.databaseUrl`';
  if (serverUrl !== undefined && !(/^postgres(ql)?:\/\//.test(serverUrl) && URL.canParse(serverUrl))) {
    // Not quoted, since it may hold a password.
    throw new TypeError(`${setting} is not a URL of the form postgres://user:password@host:port/database.`);
  }

  // Detached, so that it outlives a signal to the test's whole process group, and cleans up after it.
  const keeper = fork(packagePath('dist/server/cli/postgres/scratch-keeper.js'), {
    detached: true,
    execArgv: [],
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const created = new Promise<string>((resolve) => {
    keeper.on('message', (reply: KeeperReply) => reply.kind === 'created' && resolve(reply.url));
  });
  let failure: string | undefined;
  const ended = new Promise<undefined>((resolve) => {
    keeper.on('message', (reply: KeeperReply) => {
      if (reply.kind === 'failed') failure = reply.reason;
    });
    keeper.on('error', (error) => {
      failure ??= error.message;
      resolve(undefined);
    });
    keeper.on('close', (code, signal) => {
      if (code !== 0) failure ??= `the process that keeps it ended with ${signal ?? `code ${code}`}`;
      resolve(undefined);
    });
  });
  const send = (request: KeeperRequest): void => void (keeper.connected && keeper.send(request));

  send({ kind: 'create', serverUrl });
  const url = await Promise.race([created, ended]);
  if (url === undefined) {
    const remedy =
      serverUrl === undefined
        ? `Set ${URL_VARIABLE} to use a Postgres of your own.`
        : `Check that ${setting} names a running Postgres, and a role that may create databases.`;
    throw new Error(`The test server's database could not be made: ${failure}\n${remedy}`);
  }
  return {
    url,
    async remove(): Promise<void> {
      send({ kind: 'remove' });
      await ended;
      if (failure !== undefined) throw new Error(`The test server's database could not be removed: ${failure}`);
    },
  };
}
