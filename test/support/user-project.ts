import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../../proto/package-files.ts';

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

/** A folder outside the checkout, in which the built package and its dependencies can be imported. */
export function makeUserProject(onFinished: (cleanUp: () => void) => void): string {
  const project = fs.mkdtempSync(join(tmpdir(), 'perdure-user-'));
  onFinished(() => fs.rmSync(project, { recursive: true, force: true }));
  fs.mkdirSync(join(project, 'node_modules'));
  fs.symlinkSync(packagePath('.'), join(project, 'node_modules/perdure'));
  for (const name of fs.readdirSync(packagePath('node_modules'))) {
    fs.symlinkSync(packagePath(`node_modules/${name}`), join(project, 'node_modules', name));
  }
  fs.writeFileSync(join(project, 'package.json'), JSON.stringify({ type: 'module' }));
  fs.writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
  return project;
}

/** The files of a page's code blocks, each of which names itself in a comment on its first line. */
export function filesOfPage(page: string): Record<string, string> {
  const blocks = fs.readFileSync(packagePath(page), 'utf8').matchAll(/^```\w+\n((?:\/\/|#) ([\w./]+)\n.*?)^```/gms);
  return Object.fromEntries([...blocks].map(([, text, name]) => [name, text]));
}
