// The least that a worker can be: it polls, asks the workload for the answer, and responds. It asks for no eager task,
// and caches runs only for a sticky workload.
import { setMaxListeners } from 'node:events';
import { TaskQueueKind, WorkflowService } from '../proto/generated/api.ts';
import { connectLeanClient } from './lean-client.ts';
import { StickyWorker } from './sticky/worker.ts';
import { type AnyWorkload, CALL, IDENTITY, LONG_POLL, type Session, type Workload } from './workloads/workload.ts';

/** The shared workflow queue, the sticky queue and the activity queue. */
const MAX_QUEUES = 3;

export interface Workers extends Omit<Session, 'client'> {
  readonly address: string;
  readonly workload: AnyWorkload;
  readonly pollers: number;
}

/** Keeps `pollers` polls of each kind going. Rejects when a call fails, as all do once `signal` aborts. */
export function runWorkers(
  session: Session,
  workload: AnyWorkload,
  pollers: number,
  signal: AbortSignal,
): Promise<never> {
  const { client, namespace } = session;
  const caller = { namespace, identity: IDENTITY };
  const poll = { ...caller, taskQueue: { name: session.taskQueue, kind: TaskQueueKind.Normal } };
  const pollOptions = { ...LONG_POLL, signal };
  setMaxListeners(MAX_QUEUES * pollers, signal);

  async function answerWorkflowTasks(stateless: Workload): Promise<never> {
    while (true) {
      const task = await client.PollWorkflowTaskQueue(poll, pollOptions);
      if (task.taskToken.length === 0) continue;
      const commands = stateless.decide(task.history?.events ?? [], session);
      await client.RespondWorkflowTaskCompleted({ ...caller, taskToken: task.taskToken, commands }, CALL);
    }
  }

  async function answerActivityTasks(): Promise<never> {
    while (true) {
      const task = await client.PollActivityTaskQueue(poll, pollOptions);
      if (task.taskToken.length === 0) continue;
      if (task.attempt !== 1) noticeLostActivity(session, task.workflowExecution?.workflowId ?? '');
      const result = workload.runActivity?.(task.input);
      await client.RespondActivityTaskCompleted({ ...caller, taskToken: task.taskToken, result }, CALL);
    }
  }

  const keepGoing = (loop: () => Promise<never>): Promise<never> => Promise.race(Array.from({ length: pollers }, loop));
  const loops: Promise<never>[] = [];
  if ('decide' in workload) {
    loops.push(keepGoing(() => answerWorkflowTasks(workload)));
  } else {
    const worker = new StickyWorker(session, workload);
    loops.push(keepGoing(() => worker.poll(signal)));
  }
  if (workload.runActivity !== undefined) loops.push(keepGoing(answerActivityTasks));
  return Promise.race(loops);
}

/** No activity here fails, so a second attempt means that the first was lost. History would not show that. */
function noticeLostActivity({ delayedWorkflows }: Session, workflowId: string): void {
  if (delayedWorkflows === undefined) throw new Error(`An activity task of workflow ${workflowId} was lost.`);
  delayedWorkflows.add(workflowId);
}

/** Runs workers on a connection of their own for as long as `use` takes. A worker's failure ends it. */
export async function withWorkers<Result>(
  { address, pollers, workload, ...place }: Workers,
  use: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = { ...place, client: connectLeanClient(WorkflowService, address) };
  const done = new AbortController();
  try {
    return await Promise.race([runWorkers(session, workload, pollers, done.signal), use(session)]);
  } finally {
    done.abort();
    session.client.close();
  }
}
