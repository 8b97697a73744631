// Keeps the workers running for the length of a test.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../../../proto/package-files.ts';
import type { WorkerProgram } from './install.ts';

/** Runs `test`, and fails at once if a worker ends before it does. */
export async function withWorkers(
  programs: readonly WorkerProgram[],
  sharedArgs: readonly string[],
  test: () => Promise<void>,
): Promise<void> {
  const workers = programs.map(({ language, executable, args }) => {
    const child = spawn(executable, [...args, ...sharedArgs], { cwd: packagePath('.'), stdio: 'inherit' });
    const ended = once(child, 'exit').then(([code, signal]) => {
      throw new Error(`The ${language} worker ended with ${signal ?? `status ${code}`}; its messages are above.`);
    });
    return { child, ended };
  });
  const endings = workers.map((worker) => worker.ended);
  try {
    await Promise.race([test(), ...endings]);
  } finally {
    for (const { child } of workers) child.kill('SIGKILL');
    await Promise.allSettled(endings);
  }
}
