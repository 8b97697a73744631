// Runs the built `perdure` command, and other programs, as real processes that a test can signal and kill.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';

export const PERDURE_BIN = packagePath('dist/server/cli/main.js');

// `npm test` has built already, but vitest can also be run on its own.
execFileSync(process.execPath, [packagePath('scripts/prepare.js')]);

export interface Exit {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface TestProcess {
  readonly exited: Promise<Exit>;
  /** Rejects, with all that the process printed, if it exits without printing a match on stdout or stderr. */
  waitForOutput(pattern: RegExp): Promise<RegExpExecArray>;
  kill(signal: NodeJS.Signals): Promise<Exit>;
}

export interface ServerProcess extends TestProcess {
  /** The gRPC address, as `host:port`. */
  readonly address: string;
  readonly port: number;
  readonly httpUrl: string;
}

export interface ProcessOptions {
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
}

/** Runs Node with these arguments. Call it within a test: the process is stopped when that test ends. */
export function spawnNode(args: readonly string[], { env, cwd }: ProcessOptions = {}): TestProcess {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PERDURE_|PG|npm_)/.test(name));
  const child = spawn(process.execPath, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  const exited = once(child, 'close').then(([code]): Exit => ({ code, ...output }));

  function waitForOutput(pattern: RegExp): Promise<RegExpExecArray> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
        if (match === null) return;
        child.stdout.off('data', check);
        child.stderr.off('data', check);
        resolve(match);
      };
      child.stdout.on('data', check);
      child.stderr.on('data', check);
      check();
      exited.then(({ code, stdout, stderr }) => {
        reject(new Error(`The process exited with ${code} before it printed ${pattern}:\n${stdout}${stderr}`));
      });
    });
  }

  function kill(signal: NodeJS.Signals): Promise<Exit> {
    child.kill(signal);
    return exited;
  }

  onTestFinished(async ({ task }) => {
    const lastResort = setTimeout(() => child.kill('SIGKILL'), 10_000);
    const { stderr } = await kill('SIGTERM');
    clearTimeout(lastResort);
    if (task.result?.state === 'fail') console.error(`node ${args.slice(0, 3).join(' ')}:\n${stderr.slice(-4000)}`);
  });
  return { exited, waitForOutput, kill };
}

export function spawnPerdure(args: readonly string[], options?: ProcessOptions): TestProcess {
  return spawnNode([PERDURE_BIN, ...args], options);
}

/** Runs `perdure dev` or `perdure start`, on free ports unless `args` names some, and waits until it serves. */
export function startServerProcess(args: readonly string[], options: ProcessOptions = {}): Promise<ServerProcess> {
  const env = { PERDURE_PORT: '0', PERDURE_HTTP_PORT: '0', ...options.env };
  return whenServing(spawnPerdure(args, { ...options, env }));
}

/** Waits for the banner and reads the addresses from it. */
export async function whenServing(server: TestProcess): Promise<ServerProcess> {
  const [, address = '', port, httpUrl = ''] = await server.waitForOutput(/gRPC +(\S+:(\d+))\n +HTTP +(\S+)\n/);
  return { ...server, address, port: Number(port), httpUrl };
}
