// The tarball of `npm pack`, unpacked outside the checkout beside only the packages that it declares.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { currentRunId, startWorkflow } from '../cli/workflow-calls.ts';
import { BUF, writeFiles } from '../codegen/support/generate.ts';
import { address as sharedAddress } from '../sdk/support/address.ts';
import { createTestDatabase } from '../support/postgres.ts';
import { spawnNode, whenServing } from '../support/server-process.ts';
import { filesOfPage } from '../support/user-project.ts';

const scratch = mkdtempSync(join(tmpdir(), 'perdure-package-'));
const unpacked = join(scratch, 'package');
const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));

beforeAll(() => {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { cwd: packagePath('.') });
  execFileSync('tar', ['-xzf', `perdure-${manifest.version}.tgz`], { cwd: scratch });
  for (const name of Object.keys(manifest.dependencies)) install(name);
  install('perdure', unpacked);
});

function install(name: string, from = packagePath(`node_modules/${name}`)) {
  const link = join(scratch, 'node_modules', name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(from, link);
}

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test('the package holds its licences, and no sources or tests', () => {
  const files = readdirSync(unpacked, { recursive: true, encoding: 'utf8' });
  expect(files).toEqual(expect.arrayContaining(['LICENSE', 'NOTICE']));
  expect(files.filter((file) => /(?<!\.d)\.ts$|\.test\.js$/.test(file))).toEqual([]);
});

test('the package holds the code and the types of every entry point, and what runs in the sandbox', () => {
  const entries = Object.values<{ default?: string }>(manifest.exports).flatMap((entry) => entry.default ?? []);
  const needed = entries.flatMap((file) => [file, file.replace(/\.js$/, '.d.ts')]).map((file) => join(file));
  expect(needed).toContain('dist/sdk/worker/index.d.ts');
  needed.push(
    'dist/console/index.html',
    'dist/console/console.css',
    'dist/sdk/workflow-runtime.js',
    'dist/sdk/opentelemetry/workflow-interceptors.js',
  );
  expect(readdirSync(unpacked, { recursive: true })).toEqual(expect.arrayContaining(needed));
});

test('the packed client and worker run a workflow, and load nothing of the server or of Temporal', async () => {
  const files = {
    'log-imports.mjs': `import { appendFileSync } from 'node:fs';
      export function load(url, context, next) {
        appendFileSync('imports.log', url + '\\n');
        return next(url, context);
      }`,
    'workflows.ts': `import { proxyActivities } from 'perdure/workflow';
      export const greet = (name: string) => proxyActivities({ startToCloseTimeout: '1m' }).hello(name);`,
    'main.mjs': `import { createRequire, register } from 'node:module';
      register('./log-imports.mjs', import.meta.url);
      const { Client, Connection } = await import('perdure/client');
      const { Worker } = await import('perdure/worker');
      const connection = await Connection.connect({ address: process.argv[2] });
      const taskQueue = crypto.randomUUID();
      const activities = { hello: async (name) => 'Hello, ' + name };
      const worker = await Worker.create({ connection, taskQueue, activities, workflowsPath: process.argv[3] });
      const start = { taskQueue, workflowId: taskQueue, args: ['Ada'] };
      const result = await worker.runUntil(new Client({ connection }).workflow.execute('greet', start));
      await connection.close();
      console.log(JSON.stringify({ result, required: Object.keys(createRequire(import.meta.url).cache) }));`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(scratch, name), text);
  const args = ['main.mjs', sharedAddress, join(scratch, 'workflows.ts')];
  const { code, stdout, stderr } = await spawnNode(args, { cwd: scratch, env: { NODE_PATH: '' } }).exited;
  expect(code, stderr).toBe(0);

  const { result, required } = JSON.parse(stdout);
  expect(result).toBe('Hello, Ada');
  const loaded: string[] = [...required, ...readFileSync(join(scratch, 'imports.log'), 'utf8').split('\n')];
  expect(loaded).toContainEqual(expect.stringContaining('dist/sdk/worker/worker.js'));
  const foreign = /\/dist\/server\/|\/node_modules\/(@temporalio|@opentelemetry|pg|kysely|pino)\/|\.node$/;
  expect(loaded.filter((file) => foreign.test(file))).toEqual([]);
});

test('the steps of docs/protobuf.md give a running typed workflow', async () => {
  const plugin = join(unpacked, manifest.bin['protoc-gen-perdure']);
  const alone = await spawnNode([plugin, '--version'], { cwd: scratch, env: { NODE_PATH: '' } }).exited;
  expect(alone.stderr).toContain('npm install --save-dev @bufbuild/protoplugin');

  install('@bufbuild/protoplugin');
  install('.bin/protoc-gen-es');
  install('.bin/protoc-gen-perdure', plugin);
  // buf does not look for files through a link, which npm would not have made.
  rmSync(join(scratch, 'node_modules/perdure'));
  cpSync(unpacked, join(scratch, 'node_modules/perdure'), { recursive: true });
  writeFiles(scratch, { ...filesOfPage('docs/protobuf.md'), 'package.json': '{ "type": "module" }' });

  const PATH = [join(scratch, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  const generated = await spawnNode([BUF, 'generate'], { cwd: scratch, env: { PATH } }).exited;
  expect(generated).toMatchObject({ code: 0, stderr: '' });
  const tsx = packagePath('node_modules/tsx/dist/cli.mjs');
  const ran = await spawnNode([tsx, 'main.ts'], { cwd: scratch, env: { PERDURE_ADDRESS: sharedAddress } }).exited;
  expect(ran).toMatchObject({ code: 0, stdout: 'order/7: 450 cents, charge-1\n' });
});

test('the packed command migrates a database and serves', async ({ onTestFinished }) => {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  const args = ['start', '--database-url', database.url, '--port', '0', '--http-port', '0'];
  const { address } = await whenServing(spawnNode([join(unpacked, manifest.bin.perdure), ...args], { cwd: scratch }));
  const runId = await startWorkflow(address, 'packed');
  expect(await currentRunId(address, 'packed')).toBe(runId);
});

test('without the optional embedded Postgres, dev says what to do', async () => {
  const options = { cwd: scratch, env: { NODE_PATH: '' } };
  const { code, stderr } = await spawnNode([join(unpacked, manifest.bin.perdure), 'dev'], options).exited;
  expect(code).toBe(1);
  expect(stderr).toContain('is not installed; install with optional dependencies, or use "perdure start');
});

test('the lockfile names no registry, so it installs from any mirror', () => {
  expect(readFileSync(packagePath('package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
