// Runs generated command lines in this process, against the tests' server.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { CliHooks, CliHost } from 'perdure/codegen/cli';
import { afterAll } from 'vitest';
import { address } from '../../sdk/support/address.ts';
import { beside, useWorker } from '../../sdk/support/harness.ts';
import { runPostOfficeCli } from '../generated/post/v1/post_perdure_cli.ts';

export interface Printed {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** The environment always names the tests' server, so that nothing goes to the default address. */
export async function capture(run: (host: CliHost) => Promise<number>, env: CliHost['env'] = {}): Promise<Printed> {
  const written = { stdout: '', stderr: '' };
  const writer = (stream: keyof typeof written) => ({ write: (text: string) => (written[stream] += text) });
  const host = { stdout: writer('stdout'), stderr: writer('stderr'), env: { ...env, PERDURE_ADDRESS: address } };
  const status = await run(host);
  return { status, ...written };
}

export const success = (stdout: string): Printed => ({ status: 0, stdout, stderr: '' });
export const asJson = (value: unknown): Printed => success(`${JSON.stringify(value, null, 2)}\n`);
export const failure = (message: string): Printed => ({ status: 1, stdout: '', stderr: `error: ${message}\n` });

/** A worker, and a folder that is the home of the commands. */
export function usePostOffice() {
  const harness = useWorker({ workflowsPath: beside(import.meta.url, '../code/post.ts') });
  const home = fs.mkdtempSync(join(tmpdir(), 'perdure-cli-'));
  afterAll(() => fs.rmSync(home, { recursive: true }));

  /** A string is split at its spaces. */
  function post(line: string | readonly string[], { env, ...hooks }: CliHooks & CliHost = {}): Promise<Printed> {
    const argv = typeof line === 'string' ? line.split(' ') : line;
    const run = (host: CliHost) => runPostOfficeCli(argv, { client: () => harness.client, ...hooks, ...host });
    return capture(run, env ?? { HOME: home, TASK_QUEUE: harness.taskQueue });
  }

  function file(name: string, content: string | Uint8Array): string {
    fs.writeFileSync(join(home, name), content);
    return join(home, name);
  }

  return { ...harness, home, post, file };
}
