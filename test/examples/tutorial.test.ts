// Follows docs/tutorial.md in a folder outside the checkout, with the page's own files and commands.
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { perdure, useAddress, words } from '../cli/client-harness.ts';
import { compile, writeFiles } from '../codegen/support/generate.ts';
import { selfSigned } from '../sdk/client/certificates.ts';
import { testDatabaseUrl } from '../support/server.ts';
import { type ProcessOptions, spawnNode, spawnPerdure, startServerProcess } from '../support/server-process.ts';
import { filesOfPage, makeUserProject } from '../support/user-project.ts';

const PAGE = readFileSync(packagePath('docs/tutorial.md'), 'utf8');

function makeProject(): string {
  const project = makeUserProject(onTestFinished);
  writeFiles(project, filesOfPage('docs/tutorial.md'));
  return project;
}

/** The page's command that begins so, and the line under it. */
function stepOf(beginning: string): { args: string[]; shown: string } {
  const [, command, shown] = new RegExp(`^(?:\\$ )?npx (${beginning}.*)\\n(.*\\n)`, 'm').exec(PAGE) ?? [];
  if (command === undefined || shown === undefined) throw new Error(`The tutorial does not run "${beginning}".`);
  return { args: words(command).slice(1), shown };
}

function run(beginning: string, options: ProcessOptions) {
  const { args } = stepOf(beginning);
  return beginning.startsWith('tsx') ? spawnNode(['--import', 'tsx', ...args], options) : spawnPerdure(args, options);
}

async function expectAsShown(beginning: string, options: ProcessOptions): Promise<void> {
  expect(await run(beginning, options).exited).toMatchObject({ code: 0, stdout: stepOf(beginning).shown });
}

test('its files compile with its tsconfig.json', async () => {
  expect(await compile(makeProject())).toEqual({ status: 0, output: '' });
});

test('the order outlives its worker, and is charged once', async () => {
  const cwd = makeProject();
  const { address } = await startServerProcess(stepOf('perdure dev').args, { cwd });
  const options = { cwd, env: { PERDURE_ADDRESS: address } };
  useAddress(address);

  const first = run('tsx worker.ts', options);
  await expectAsShown('tsx client.ts', options);
  await expect.poll(async () => (await perdure('workflow history order-1')).stdout).toContain('ActivityTaskCompleted');
  expect((await first.kill('SIGKILL')).stdout).toMatch(/^Worker \d+ is ready\nCharged 4900 cents for order-1\n$/);

  await expectAsShown('perdure workflow signal', options);
  const second = run('tsx worker.ts', options);
  await expectAsShown('perdure workflow result', options);
  const { code, stdout } = await second.kill('SIGTERM');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Worker \d+ is ready\nShipped order-1\n$/);
});

test('the same code runs in production, with TLS and a key for each program', async () => {
  const cwd = makeProject();
  const { crt, key } = selfSigned('localhost');
  writeFiles(cwd, { 'server.pem': crt.toString(), 'server.key': key.toString() });
  const onServer = { cwd, env: { PERDURE_DATABASE_URL: await testDatabaseUrl() } };
  const [workerKey, shopKey] = await Promise.all(
    ['orders-worker', 'shop'].map(async (name) => (await run(`perdure key create ${name}`, onServer).exited).stdout),
  );
  const { port } = await startServerProcess([...stepOf('perdure start').args, '--host', '127.0.0.1'], onServer);
  const env = { PERDURE_ADDRESS: `localhost:${port}`, GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: 'server.pem' };

  const worker = run('tsx worker.ts', { cwd, env: { ...env, PERDURE_API_KEY: workerKey?.trim() } });
  await expectAsShown('tsx client.ts', { cwd, env: { ...env, PERDURE_API_KEY: shopKey?.trim() } });
  await worker.waitForOutput(/Charged 4900 cents for order-1/);
});
