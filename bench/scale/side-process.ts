// Runs a part of a trial in a process of its own, which answers one request at a time.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../../proto/package-files.ts';

type Reply<Answer> = { readonly answer: Answer } | { readonly failure: string };

/** The functions that such a process offers. Arguments and results travel as JSON. */
type Offer<Functions> = { readonly [Name in keyof Functions]: (argument: never) => Promise<unknown> };

export type Ask<Functions extends Offer<Functions>> = <Name extends keyof Functions>(
  name: Name,
  argument: Parameters<Functions[Name]>[0],
) => Promise<Awaited<ReturnType<Functions[Name]>>>;

/** `file` is a path from the root of the checkout, and must call `serveParent`. */
export async function withSideProcess<Functions extends Offer<Functions>, Result>(
  file: string,
  use: (ask: Ask<Functions>, pid: number) => Promise<Result>,
): Promise<Result> {
  const child = fork(packagePath(file), { execArgv: ['--import', 'tsx'], cwd: packagePath('.') });
  const exited = once(child, 'exit');

  async function nextAnswer<Answer>(): Promise<Answer> {
    const gone = exited.then(() => [{ failure: 'its process ended; its own messages, if any, are above' }]);
    const [reply] = (await Promise.race([once(child, 'message'), gone])) as [Reply<Answer>];
    if ('failure' in reply) throw new Error(`${file} failed: ${reply.failure}`);
    return reply.answer;
  }

  try {
    const pid = await nextAnswer<number>();
    const ask: Ask<Functions> = (name, argument) => {
      child.send({ name, argument });
      return nextAnswer();
    };
    return await use(ask, pid);
  } finally {
    child.kill();
    await exited;
  }
}

export function serveParent<Functions extends Offer<Functions>>(functions: Functions): void {
  const send = (reply: Reply<unknown>): void => void process.send?.(reply);
  process.on('message', ({ name, argument }: { name: keyof Functions; argument: never }) => {
    functions[name](argument).then(
      (answer) => send({ answer }),
      (error: Error) => send({ failure: error.message }),
    );
  });
  process.on('disconnect', () => process.exit());
  send({ answer: process.pid });
}
