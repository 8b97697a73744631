// The tarball of `npm pack`, unpacked outside the checkout beside only the packages that it declares.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { currentRunId, startWorkflow } from '../cli/workflow-calls.ts';
import { createTestDatabase } from '../support/postgres.ts';
import { spawnNode, whenServing } from '../support/server-process.ts';

const scratch = mkdtempSync(join(tmpdir(), 'perdure-package-'));
const unpacked = join(scratch, 'package');
const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));

beforeAll(() => {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { cwd: packagePath('.') });
  execFileSync('tar', ['-xzf', `perdure-${manifest.version}.tgz`], { cwd: scratch });
  for (const name of Object.keys(manifest.dependencies)) {
    const link = join(scratch, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(packagePath(`node_modules/${name}`), link);
  }
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test('the package holds its licences, and no sources or tests', () => {
  const files = readdirSync(unpacked, { recursive: true, encoding: 'utf8' });
  expect(files).toEqual(expect.arrayContaining(['LICENSE', 'NOTICE']));
  expect(files.filter((file) => /(?<!\.d)\.ts$|\.test\.js$/.test(file))).toEqual([]);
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
