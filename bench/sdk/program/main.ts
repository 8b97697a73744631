// A worker's process. Only the module that it imports depends on which SDK is measured.
import { on } from 'node:events';
import { readFileSync } from 'node:fs';
import * as activities from './activities.ts';
import type { BundleJob, Job, Replayed, ReplayJob, Sdk, ServeJob } from './jobs.ts';

const sdk = process.argv[2] as Sdk;
const job: Job = JSON.parse(process.argv[3] as string);
const messages = on(process, 'message');
process.once('disconnect', () => process.exit());

const workerModule = sdk === 'perdure' ? 'perdure/worker' : '@temporalio/worker';
const { bundleWorkflowCode, NativeConnection, Worker }: typeof import('perdure/worker') = await import(workerModule);

async function serve({ address, options }: ServeJob): Promise<void> {
  const connection = await NativeConnection.connect({ address });
  const worker = await Worker.create({ ...options, connection, activities });
  await Promise.all([worker.run(), answerEach(() => worker.getStatus())]);
}

function bundle({ workflowsPath }: BundleJob): Promise<void> {
  return answerEach(() => bundleWorkflowCode({ workflowsPath }));
}

/** One replayer takes all the histories, so only the first pays for its start. */
async function replay({ code }: ReplayJob): Promise<void> {
  const decode = await historyDecoder();
  let before = { ms: 0, cpu: process.cpuUsage() };
  async function* histories(): AsyncGenerator<{ workflowId: string; history: unknown }> {
    for await (const [path] of messages) {
      const history = decode(readFileSync(path));
      before = { ms: performance.now(), cpu: process.cpuUsage() };
      yield { workflowId: path, history };
    }
  }
  for await (const { error } of Worker.runReplayHistories(code, histories())) {
    const { user, system } = process.cpuUsage(before.cpu);
    const replayed: Replayed = {
      elapsedMs: performance.now() - before.ms,
      cpuMs: (user + system) / 1000,
      error: error && { name: error.name, message: error.message },
    };
    process.send?.(replayed);
  }
}

/** Gives each SDK a history as its own client would have fetched it, which is the form it reads fastest. */
async function historyDecoder(): Promise<(bytes: Uint8Array) => unknown> {
  const proto = sdk === 'perdure' ? await import('perdure/proto') : (await import('@temporalio/proto')).default;
  return (bytes) => proto.temporal.api.history.v1.History.decode(bytes);
}

async function answerEach(answer: () => unknown): Promise<void> {
  for await (const _message of messages) process.send?.(await answer());
}

if (job.kind === 'serve') await serve(job);
else if (job.kind === 'bundle') await bundle(job);
else await replay(job);
