// What only a real process shows: its pipes, and the modules that it loads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { startTestServer } from '../support/server.ts';
import { PERDURE_BIN, spawnNode } from '../support/server-process.ts';

const asModule = (source: string) => `data:text/javascript,${encodeURIComponent(source)}`;

const LOG_IMPORTS = asModule(`
  import { writeSync } from 'node:fs';
  export function load(url, context, next) {
    writeSync(2, url + '\\n');
    return next(url, context);
  }`);

test('a command loads no server code, and ends quietly when its reader has gone', async () => {
  const server = await startTestServer();
  await server.start('order-1');
  const list = [PERDURE_BIN, 'workflow', 'list', '--address', server.address, '--namespace', 'default'];

  const hook = asModule(`import { register } from 'node:module'; register(${JSON.stringify(LOG_IMPORTS)});`);
  const { code, stdout, stderr } = await spawnNode(['--import', hook, ...list]).exited;
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining('order-1') });
  expect(stderr).toContain('/dist/proto/client.js');
  expect(stderr).not.toMatch(/\/dist\/server\/(?!cli\/|common\/)|\/node_modules\/(pg|kysely|pino|prom-client)\//);

  const child = spawn(process.execPath, list);
  child.stdout.destroy();
  const [complaints, [exitCode]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  expect({ exitCode, complaints }).toEqual({ exitCode: 141, complaints: '' });
});
