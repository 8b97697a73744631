// Runs buf and the compiler as a user would, on schemas laid beside the options that the package ships.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packagePath } from '../../../proto/package-files.ts';

export const BUF = packagePath('node_modules/@bufbuild/buf/bin/buf');
export const PLUGIN = packagePath('dist/sdk/codegen/plugin/main.js');
export const PROTOC_GEN_ES = packagePath('node_modules/@bufbuild/protoc-gen-es/bin/protoc-gen-es');

export interface Outcome {
  readonly status: number;
  /** Both streams. */
  readonly output: string;
}

export function runNode(args: readonly string[], cwd: string): Promise<Outcome> {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd }, (error, stdout, stderr) => {
      resolve({ status: error ? Number(error.code ?? 1) : 0, output: stdout + stderr });
    });
  });
}

export function writeFiles(folder: string, files: Readonly<Record<string, string>>): void {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
  }
}

/** Generates messages and Perdure's code into `out`, for the `.proto` files under `schemas`. */
export async function generate(
  schemas: string,
  out: string,
  parameters: readonly string[],
  common = ['target=ts', 'import_extension=ts'],
): Promise<Outcome> {
  const root = fs.mkdtempSync(join(tmpdir(), 'perdure-schemas-'));
  try {
    fs.cpSync(packagePath('include'), root, { recursive: true });
    fs.cpSync(schemas, root, { recursive: true });
    const plugins = [
      { local: [process.execPath, PROTOC_GEN_ES], out, opt: common, strategy: 'all' },
      { local: [process.execPath, PLUGIN], out, opt: [...common, ...parameters], strategy: 'all' },
    ];
    return await runNode(
      [BUF, 'generate', '--template', JSON.stringify({ version: 'v2', clean: true, plugins })],
      root,
    );
  } finally {
    fs.rmSync(root, { recursive: true, force: true });
  }
}

export function compile(project: string): Promise<Outcome> {
  return runNode([packagePath('node_modules/typescript/bin/tsc')], project);
}
