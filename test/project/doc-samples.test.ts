// Compiles the samples of the docs as a user would: outside the checkout, against the built package's types.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';

const PAGES = ['README.md', ...fs.readdirSync(packagePath('docs/sdk')).map((name) => `docs/sdk/${name}`)];
const COMPILER_OPTIONS = {
  target: 'es2023',
  lib: ['es2024'],
  module: 'nodenext',
  types: ['node'],
  strict: true,
  allowImportingTsExtensions: true,
  skipLibCheck: true,
  noEmit: true,
};

/** Each is padded to its place on the page, so that an error names the page's own line. */
function samplesOf(page: string): { name: string; code: string }[] {
  const text = fs.readFileSync(packagePath(page), 'utf8');
  return [...text.matchAll(/^ *```(?:ts|typescript)\n(.*?)^ *```/gms)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return { name: `${basename(page)}.${line}.ts`, code: '\n'.repeat(line) + code };
  });
}

test('every TypeScript sample in the README and the SDK pages compiles', () => {
  const project = fs.mkdtempSync(join(tmpdir(), 'perdure-samples-'));
  onTestFinished(() => fs.rmSync(project, { recursive: true, force: true }));
  fs.mkdirSync(join(project, 'node_modules'));
  fs.symlinkSync(packagePath('.'), join(project, 'node_modules/perdure'));
  for (const name of fs.readdirSync(packagePath('node_modules'))) {
    fs.symlinkSync(packagePath(`node_modules/${name}`), join(project, 'node_modules', name));
  }
  fs.writeFileSync(join(project, 'package.json'), JSON.stringify({ type: 'module' }));
  fs.writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
  // The README's workflow imports it.
  fs.copyFileSync(packagePath('examples/order/activities.ts'), join(project, 'activities.ts'));

  const samples = PAGES.flatMap(samplesOf);
  expect(samples.length).toBeGreaterThan(20);
  for (const { name, code } of samples) fs.writeFileSync(join(project, name), code);

  const tsc = packagePath('node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc], { cwd: project, encoding: 'utf8' });
  expect(stdout + stderr).toBe('');
  expect(status).toBe(0);
});
