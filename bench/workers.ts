// The least that a worker can be: it polls, asks the workload for the answer, and responds. It caches nothing and asks
// for no sticky queue and no eager task, so every task costs a poll and a response.
import { setMaxListeners } from 'node:events';
import { TaskQueueKind } from '../proto/generated/api.ts';
import { CALL, IDENTITY, LONG_POLL, type Session, type Workload } from './workloads/workload.ts';

/** Keeps `pollers` polls of each kind going. Rejects when a call fails, as all do once `signal` aborts. */
export function runWorkers(session: Session, workload: Workload, pollers: number, signal: AbortSignal): Promise<never> {
  const { client, namespace } = session;
  const caller = { namespace, identity: IDENTITY };
  const poll = { ...caller, taskQueue: { name: session.taskQueue, kind: TaskQueueKind.Normal } };
  const pollOptions = { ...LONG_POLL, signal };
  setMaxListeners(2 * pollers, signal);

  async function answerWorkflowTasks(): Promise<never> {
    while (true) {
      const task = await client.PollWorkflowTaskQueue(poll, pollOptions);
      if (task.taskToken.length === 0) continue;
      const commands = workload.decide(task.history?.events ?? [], session);
      await client.RespondWorkflowTaskCompleted({ ...caller, taskToken: task.taskToken, commands }, CALL);
    }
  }

  async function answerActivityTasks(): Promise<never> {
    while (true) {
      const task = await client.PollActivityTaskQueue(poll, pollOptions);
      if (task.taskToken.length === 0) continue;
      const result = workload.runActivity(task.input);
      await client.RespondActivityTaskCompleted({ ...caller, taskToken: task.taskToken, result }, CALL);
    }
  }

  const loops = Array.from({ length: pollers }, () => [answerWorkflowTasks(), answerActivityTasks()]);
  return Promise.race(loops.flat());
}
