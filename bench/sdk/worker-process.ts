// Runs either SDK's worker in a process of its own, from compiled JavaScript and with no flags.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { packagePath } from '../../proto/package-files.ts';
import type { Job, Sdk } from './program/jobs.ts';

const KEPT_LOG_CHARACTERS = 4000;

export interface WorkerProcess {
  readonly pid: number;
  ask<Answer>(message?: string): Promise<Answer>;
}

/** Returns the compiled file. `folder` must be inside the package, for the imports of both SDKs to resolve. */
export function compileProgram(folder: string): string {
  const outfile = join(folder, 'worker.js');
  const entryPoints = [packagePath('bench/sdk/program/main.ts')];
  buildSync({ entryPoints, outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
  return outfile;
}

export async function withWorkerProcess<Result>(
  { program, sdk, job }: { readonly program: string; readonly sdk: Sdk; readonly job: Job },
  use: (worker: WorkerProcess) => Promise<Result>,
): Promise<Result> {
  const child = fork(program, [sdk, JSON.stringify(job)], { execArgv: [], silent: true });
  let log = '';
  for (const output of [child.stdout, child.stderr]) {
    output?.on('data', (text) => {
      log = (log + text).slice(-KEPT_LOG_CHARACTERS);
    });
  }
  const exited = once(child, 'exit');
  const died = exited.then(() => {
    throw new Error(`The ${sdk} worker ended too soon. Its last output:\n${log}`);
  });
  async function ask<Answer>(message = ''): Promise<Answer> {
    child.send(message);
    const [answer] = await once(child, 'message');
    return answer;
  }
  try {
    return await Promise.race([use({ pid: child.pid as number, ask }), died]);
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
}
