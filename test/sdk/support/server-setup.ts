// Vitest's global setup: one server for all tests of the SDK, which keep apart by task queue and workflow id.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../../../proto/package-files.ts';
import { createTestDatabase } from '../../support/postgres.ts';

export default async function setup(): Promise<(() => Promise<void>) | undefined> {
  // `npm test` has built already, but vitest can also be run on its own.
  execFileSync(process.execPath, [packagePath('scripts/prepare.js')], { stdio: 'inherit' });
  if (process.env.PERDURE_TEST_ADDRESS) return undefined;

  const database = await createTestDatabase();
  const flags = ['--database-url', database.url, '--host', '127.0.0.1', '--port', '0', '--http-port', '0'];
  const server = spawn(process.execPath, [packagePath('dist/server/cli/main.js'), 'start', ...flags]);
  const exited = once(server, 'close');
  process.env.PERDURE_TEST_ADDRESS = await new Promise<string>((resolve, reject) => {
    let output = '';
    for (const stream of [server.stdout, server.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output = (output + text).slice(-4000);
        const address = /gRPC +(\S+)\n/.exec(output)?.[1];
        if (address !== undefined) resolve(address);
      });
    }
    exited.then(() => reject(new Error(`The server for the SDK's tests did not start:\n${output}`)));
  });
  return async () => {
    server.kill('SIGTERM');
    await exited;
    await database.drop();
  };
}
