// Does a long backlog cost more to drain, task for task, than a short one?
import { withPostgres } from '../../postgres.ts';
import type { Session } from '../../workloads/workload.ts';
import { ActivityTally } from '../activity-tally.ts';
import { countWorkflows, forEachIndex, startWorkflow } from '../calls.ts';
import { completeWorkflow, scheduleActivity } from '../commands.ts';
import { compare, figure, type Side, show } from '../figures.ts';
import { newSession, settleDatabase, withDatabase, withServer } from '../stage.ts';
import { answerActivityTask, answerWorkflowTask } from '../tasks.ts';
import { type Plan, shrunk, type Trial } from '../trial.ts';
import { type Cost, compareCpu, measureUsage } from '../usage.ts';

const SHORT_TASKS = 50_000;
const LONG_TASKS = 500_000;
const WARM_UP_TASKS = 10_000;
const TASKS_PER_WORKFLOW = 100;
const POLLERS = 64;
const WORKFLOWS_IN_FLIGHT = 8;

export const backlog: Trial = {
  name: 'backlog',
  async run(plan) {
    console.log(`Activity tasks, ${TASKS_PER_WORKFLOW} to a workflow, drained by ${POLLERS} pollers after a restart`);
    const sides = [await measureDrain(plan, SHORT_TASKS), await measureDrain(plan, LONG_TASKS)] as const;
    console.log('Every task was delivered once, and its result is in its history');
    show('Tasks a second', sides, (cost) => cost.count / cost.seconds);
    const verdicts = [
      compareCpu('task', sides, { atMost: 1.3 }),
      compare('Peak memory of the server, MiB', sides, (cost) => cost.peakMebibytes, { atMost: 1.3 }),
    ];
    return verdicts.every(Boolean);
  },
};

function measureDrain(plan: Plan, tasks: number): Promise<Side<Cost>> {
  const workflows = shrunk(plan, tasks / TASKS_PER_WORKFLOW);
  const warmUpWorkflows = shrunk(plan, WARM_UP_TASKS / TASKS_PER_WORKFLOW);
  const count = workflows * TASKS_PER_WORKFLOW;
  return withPostgres(async (postgres) => {
    const queues = await withServer(postgres, plan, async (stage) => ({
      warmUp: await fill(newSession(stage), warmUpWorkflows),
      measured: await fill(newSession(stage), workflows),
    }));
    await settleDatabase(postgres.url);

    // A new process, so that neither its memory nor its cache owes anything to the filling.
    return withServer(postgres, plan, async (stage) => {
      const warmUp = { ...newSession(stage), taskQueue: queues.warmUp };
      const session = { ...warmUp, taskQueue: queues.measured };
      await drain(warmUp, warmUpWorkflows * TASKS_PER_WORKFLOW);
      const usage = await measureUsage(stage, () => drain(session, count));
      await finish(warmUp, warmUpWorkflows);
      await finish(session, workflows);
      await checkNothingIsLeft(session, postgres.url);
      return { label: `${figure(count)} tasks`, samples: [{ ...usage, count }] };
    });
  });
}

/** Resolves to the name of the queue. Each task's input is its number. */
async function fill(session: Session, workflows: number): Promise<string> {
  const { taskQueue } = session;
  let nextTask = 0;
  const scheduleNext = () => scheduleActivity(taskQueue, String(nextTask++));
  await forEachIndex(workflows, WORKFLOWS_IN_FLIGHT, async (index) => {
    await startWorkflow(session, `${taskQueue}-${index}`, '');
    await answerWorkflowTask(session, () => Array.from({ length: TASKS_PER_WORKFLOW }, scheduleNext));
  });
  return taskQueue;
}

/** As many polls as tasks, and none may bring a task twice: so every task is delivered. */
async function drain(session: Session, tasks: number): Promise<void> {
  const wasDelivered = new Uint8Array(tasks);
  await forEachIndex(tasks, POLLERS, async () => {
    const input = await answerActivityTask(session);
    if (input === undefined) throw new Error('A task is lost: a whole long poll brought none, with some undelivered.');
    if (wasDelivered[Number(input)] !== 0) throw new Error(`Task ${input} was delivered twice, or never scheduled.`);
    wasDelivered[Number(input)] = 1;
  });
}

/** No workflow task was taken during the drain, so one for each workflow now shows all its results. */
function finish(session: Session, workflows: number): Promise<void> {
  return forEachIndex(workflows, WORKFLOWS_IN_FLIGHT, () =>
    answerWorkflowTask(session, (workflowId, events) => {
      const activities = new ActivityTally();
      for (const event of events) activities.apply(event);
      if (activities.completed === TASKS_PER_WORKFLOW) return [completeWorkflow('done')];
      throw new Error(`Workflow ${workflowId} has ${activities.completed} results, not ${TASKS_PER_WORKFLOW}.`);
    }),
  );
}

async function checkNothingIsLeft(session: Session, databaseUrl: string): Promise<void> {
  const unfinished = await countWorkflows(session, "ExecutionStatus != 'Completed'");
  if (unfinished > 0) throw new Error(`${unfinished} workflows have not completed after the drain.`);
  const { rowCount } = await withDatabase(databaseUrl, (database) => database.query('select from perdure.tasks'));
  if (rowCount !== 0) throw new Error(`${rowCount} tasks are still in the backlog after the drain.`);
}
