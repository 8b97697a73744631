// Runs a server as a child process on loopback, with its output in a log file.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';

export const TOOLS_FOLDER = packagePath('.tools');
const START_TIMEOUT_MS = 90_000;

export interface RunningServer {
  readonly address: string;
  stop(): Promise<void>;
}

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

export interface LaunchedServer extends RunningServer {
  readonly pid: number;
}

export async function launch(name: string, port: number, program: string, args: string[]): Promise<LaunchedServer> {
  mkdirSync(TOOLS_FOLDER, { recursive: true });
  const logFile = join(TOOLS_FOLDER, `${name}.log`);
  const log = openSync(logFile, 'w');
  const child = spawn(program, args, { stdio: ['ignore', log, log], cwd: packagePath('.') });
  closeSync(log);
  const exited = once(child, 'exit');
  const stop = async (): Promise<void> => {
    child.kill('SIGTERM');
    await exited;
  };
  const address = `127.0.0.1:${port}`;
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!(await isServing(address))) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new Error(`${name} did not start. See ${logFile}.`);
    }
    await sleep(250);
  }
  return { address, pid: child.pid as number, stop };
}

async function isServing(address: string): Promise<boolean> {
  const client = connectRawClient(WorkflowService, address);
  try {
    // Unlike GetSystemInfo, this needs the namespace and the services behind the frontend.
    await client.DescribeTaskQueue({ namespace: 'default', taskQueue: { name: 'probe' } }, { deadlineMs: 5000 });
    return true;
  } catch {
    return false;
  } finally {
    client.close();
  }
}
