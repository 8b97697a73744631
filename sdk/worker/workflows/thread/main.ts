// The thread that runs workflow code. The worker can end it at any moment, which is how it survives an endless loop.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { PollWorkflowTaskQueueResponse } from '../../../../proto/generated/api.ts';
import type { Run } from '../../../workflow/runtime/run.ts';
import { HostedRun } from './hosted-run.ts';
import { BUSY_WITH, type FromThread, type Outcome, PROGRESS, type Request, type ToThread } from './protocol.ts';
import { Sandbox } from './sandbox.ts';

const port = parentPort as MessagePort;
const status: Int32Array = workerData;
const sandbox = new Sandbox();
const runs = new Map<number, HostedRun>();
const unhandled = new WeakMap<Run, { readonly reason: unknown }>();
let loaded: ReturnType<Sandbox['load']> | undefined;

process.on('unhandledRejection', (reason, promise) => {
  const run = sandbox.runtime.runThatMade(promise);
  if (run === undefined) throw reason;
  if (!unhandled.has(run)) unhandled.set(run, { reason });
});

port.on('message', (message: ToThread) => {
  if ('request' in message) serve(message.id, message.request);
  else if (message.kind === 'drop') runs.delete(message.run);
  else runs.get(message.run)?.run.core.rewindTo(message.eventId);
});

function serve(id: number, request: Request): void {
  Atomics.store(status, BUSY_WITH, id);
  const outcome = outcomeOf(request);
  const outputs = loaded?.outputs.take() ?? [];
  Atomics.store(status, BUSY_WITH, 0);
  // Node reports unhandled rejections only once this callback has returned.
  setImmediate(() => {
    if (request.kind === 'load') port.postMessage({ id, outputs, outcome });
    else reply(request.run, { id, outputs, outcome: conclude(request.run, outcome) });
  });
}

/** Commands hold what users' code gave as ids and names. One that cannot be copied must not end the thread. */
function reply(runNumber: number, answer: FromThread): void {
  try {
    port.postMessage(answer);
  } catch (error) {
    runs.delete(runNumber);
    const message = `An id, name or option that the workflow gave is not plain data: ${(error as Error).message}`;
    const failure = { message, applicationFailureInfo: { type: 'TypeError' } };
    const outcome: Outcome = { kind: 'failed', failure, message, stack: `TypeError: ${message}`, isMismatch: false };
    port.postMessage({ ...answer, outcome });
  }
}

function outcomeOf(request: Request): Outcome {
  if (request.kind === 'load') {
    loaded = sandbox.load(request.settings, () => Atomics.add(status, PROGRESS, 1));
    return { kind: 'done' };
  }
  const known = runs.get(request.run);
  if (request.kind === 'pause') return (known as HostedRun).pause();
  if (request.kind === 'localResult') return (known as HostedRun).finishLocalActivity(request.result);

  const task = PollWorkflowTaskQueueResponse.decode(request.task);
  const { host } = loaded as NonNullable<typeof loaded>;
  const hosted = known ?? new HostedRun(sandbox, host, request.identity, task.history?.events[0]);
  runs.set(request.run, hosted);
  if (request.kind === 'task') return hosted.runTask(task);
  return request.kind === 'query' ? hosted.answerQuery(task) : hosted.replay(task);
}

function conclude(runNumber: number, planned: Outcome): Outcome {
  const hosted = runs.get(runNumber);
  const rejection = hosted && unhandled.get(hosted.run);
  const isSpoilt = rejection !== undefined && planned.kind !== 'failed' && planned.kind !== 'answered';
  const outcome = hosted && isSpoilt ? hosted.failForRejection(rejection.reason) : planned;
  if (hosted) unhandled.delete(hosted.run);
  const isOver = outcome.kind === 'decided' ? outcome.next === 'closed' : ['failed', 'done'].includes(outcome.kind);
  if (isOver) runs.delete(runNumber);
  return outcome;
}
