// Runs a server in a Node process of its own, so that its CPU is counted apart from the load's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export const LOOPBACK = '127.0.0.1';
const START_MS = 60_000;

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, LOOPBACK);
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

export interface ChildServer {
  readonly name: string;
  readonly nodeArguments: readonly string[];
  /** Where the arguments tell it to listen. */
  readonly port: number;
}

export async function withChildServer<Result>(
  { name, nodeArguments, port }: ChildServer,
  use: (pid: number) => Promise<Result>,
): Promise<Result> {
  const child = spawn(process.execPath, nodeArguments, { stdio: ['ignore', 'ignore', 'inherit'] });
  const exited = once(child, 'exit');
  const stop = (): boolean => child.kill('SIGTERM');
  process.once('exit', stop);
  try {
    const deadlineMs = Date.now() + START_MS;
    while (child.pid === undefined || !(await isListening(port))) {
      if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadlineMs) {
        throw new Error(`${name} did not come to listen on port ${port}; its own messages, if any, are above.`);
      }
      await sleep(50);
    }
    return await use(child.pid);
  } finally {
    stop();
    await exited;
    process.off('exit', stop);
  }
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
