// Prepares a worker in each language, in .tools/. Go and pip skip what they have already done.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { packagePath } from '../../../proto/package-files.ts';

export interface WorkerProgram {
  readonly language: string;
  readonly executable: string;
  readonly args: readonly string[];
}

const SOURCES = packagePath('test/interop/polyglot');
const TOOLS = packagePath('.tools/polyglot');

export async function installWorkers(): Promise<WorkerProgram[]> {
  const typescript = {
    language: 'TypeScript',
    executable: process.execPath,
    args: ['--import', 'tsx', `${SOURCES}/typescript/worker.ts`],
  };
  return Promise.all([buildGoWorker(), installPythonWorker(), typescript]);
}

async function buildGoWorker(): Promise<WorkerProgram> {
  const executable = `${TOOLS}/go-worker`;
  await runTool('go', ['build', '-C', `${SOURCES}/go`, '-o', executable, '.']);
  return { language: 'Go', executable, args: [] };
}

async function installPythonWorker(): Promise<WorkerProgram> {
  const venv = `${TOOLS}/venv`;
  const executable = `${venv}/bin/python`;
  if (!existsSync(`${venv}/bin/pip`)) await runTool('python3', ['-m', 'venv', venv]);
  const requirements = `${SOURCES}/python/requirements.txt`;
  await runTool(executable, ['-m', 'pip', 'install', '--disable-pip-version-check', '-r', requirements]);
  return { language: 'Python', executable, args: [`${SOURCES}/python/worker.py`] };
}

export async function runTool(tool: string, args: readonly string[]): Promise<void> {
  try {
    await promisify(execFile)(tool, args);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new Error(`The interop tests need "${tool}", which was not found; install it and put it on the PATH.`);
  }
}
