// A process that makes a scratch database for its parent, and removes it when the parent asks or dies. The system
// closes the channel between them however the parent ends, which no handler in the parent could promise.
import { createDatabaseBeside, createEmbeddedDatabase, type ScratchDatabase } from './scratch-database.ts';

export type KeeperRequest = { readonly kind: 'create'; readonly serverUrl?: string } | { readonly kind: 'remove' };

export type KeeperReply =
  { readonly kind: 'created'; readonly url: string } | { readonly kind: 'failed'; readonly reason: string };

let creating: Promise<ScratchDatabase | undefined> | undefined;
let ending: Promise<void> | undefined;

function reply(message: KeeperReply): Promise<unknown> {
  // The callback also takes the error of a parent that has gone.
  return new Promise((resolve) => process.send?.(message, resolve));
}

async function report(error: NodeJS.ErrnoException): Promise<undefined> {
  await reply({ kind: 'failed', reason: error.message || String(error.code) });
}

async function create(serverUrl: string | undefined): Promise<ScratchDatabase> {
  const database = await (serverUrl === undefined ? createEmbeddedDatabase() : createDatabaseBeside(serverUrl));
  await reply({ kind: 'created', url: database.url });
  return database;
}

async function removeAndExit(): Promise<void> {
  await (await creating)?.remove().catch(report);
  process.exit();
}

function end(): void {
  ending ??= removeAndExit();
}

async function giveUp(error: Error): Promise<undefined> {
  await report(error);
  end();
}

process.on('message', (request: KeeperRequest) => {
  if (request.kind === 'remove') end();
  else if (ending === undefined) creating ??= create(request.serverUrl).catch(giveUp);
});
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, end);
// The parent may have died while this module was loading.
if (!process.connected) end();
