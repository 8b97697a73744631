// Whether a long line on one key of a concurrency limit slows the other keys of that limit, on the same queue.
import { connectRawClient } from '../../../proto/client.ts';
import { Admin } from '../../../proto/generated/admin.ts';
import { type LoadResult, runLoad } from '../../load.ts';
import { withEach } from '../../with-each.ts';
import { scheduleActivity } from '../../workloads/commands.ts';
import { LONG_POLL, type Session } from '../../workloads/workload.ts';
import { forEachIndex, startWorkflow } from '../calls.ts';
import { compare, figure, type Side, show } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { newSession, type Stage, settleDatabase, withStage } from '../stage.ts';
import { answerWorkflowTask } from '../tasks.ts';
import { type Plan, shrunk, type Trial } from '../trial.ts';

const LIMIT = { name: 'charges', covers: { activityTypes: ['charge'] }, slots: 3 };
const FULL_KEY = 'full';
const WAITING_TASKS = 100_000;
const TASKS_PER_WORKFLOW = 100;
const OTHER_KEYS = 64;
const IN_FLIGHT = 64;
const TURNS = 5;
const TURN_SECONDS = 8;

interface Contender extends Side<LoadResult> {
  readonly samples: LoadResult[];
  readonly runWorkflow: () => Promise<void>;
}

export const fullKey: Trial = {
  name: 'full-key',
  run(plan) {
    const waiting = shrunk(plan, WAITING_TASKS / TASKS_PER_WORKFLOW) * TASKS_PER_WORKFLOW;
    const lenders = [undefined, 0, waiting].map(
      (count) =>
        <Result>(use: (contender: Contender) => Promise<Result>) =>
          withStage(plan, (stage) => withContender(stage, count, use)),
    );
    return withEach(lenders, (contenders) => judge(plan, contenders as [Contender, Contender, Contender]));
  },
};

async function judge(plan: Plan, contenders: readonly [Contender, Contender, Contender]): Promise<boolean> {
  for (const { runWorkflow } of contenders) await runLoad(warmUpLoad(plan, IN_FLIGHT), runWorkflow);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const { runWorkflow, samples } of contenders) {
      samples.push(await runLoad({ inFlight: IN_FLIGHT, seconds: TURN_SECONDS / plan.shrink }, runWorkflow));
    }
  }
  const [unlimited, limited, crowded] = contenders;
  const cost = show('Workflows a second', [unlimited, limited], ({ perSecond }) => perSecond);
  console.log(`  ratio ${cost.toFixed(2)}`);
  return compare('Workflows a second on other keys', [limited, crowded], ({ perSecond }) => perSecond, {
    atLeast: 0.8,
  });
}

/** `waiting` is undefined for a server with no limit. */
async function withContender<Result>(
  stage: Stage,
  waiting: number | undefined,
  use: (contender: Contender) => Promise<Result>,
): Promise<Result> {
  const admin = connectRawClient(Admin, stage.address);
  const session = newSession(stage);
  try {
    if (waiting !== undefined) await admin.SetConcurrencyLimit(LIMIT);
    if (waiting) await fillKey(session, waiting);
    await settleDatabase(stage.databaseUrl);
    const label = waiting === undefined ? 'no limit' : `${figure(waiting)} waiting`;
    const result = await withOrdinaryWorkers(withOtherKeys(session), IN_FLIGHT, (runWorkflow) =>
      use({ label, samples: [], runWorkflow }),
    );
    if (!waiting) return result;
    const [full] = (await admin.DescribeConcurrencyLimit({ name: LIMIT.name, key: FULL_KEY })).keys;
    if (full?.waitingCount === waiting && full.heldCount === LIMIT.slots) return result;
    throw new Error(`The full key should have ${waiting} waiting at the end, but is ${JSON.stringify(full)}.`);
  } finally {
    admin.close();
  }
}

/** The key's slots go to activities that are taken and never answered. */
async function fillKey(session: Session, waiting: number): Promise<void> {
  const { client, namespace, taskQueue } = session;
  const addWorkflow = async (name: string, tasks: number): Promise<void> => {
    await startWorkflow(session, `${taskQueue}-${name}`, '');
    const commands = Array.from({ length: tasks }, (_none, id) => {
      const command = scheduleActivity(String(id), taskQueue, undefined);
      const slow = { startToCloseTimeout: { seconds: 86_400 }, priority: { fairnessKey: FULL_KEY } };
      Object.assign(command.scheduleActivityTaskCommandAttributes ?? {}, slow);
      return command;
    });
    await answerWorkflowTask(session, () => commands);
  };
  await addWorkflow('holder', LIMIT.slots);
  await forEachIndex(LIMIT.slots, 1, async () => {
    await client.PollActivityTaskQueue({ namespace, taskQueue: { name: taskQueue } }, LONG_POLL);
  });
  await forEachIndex(waiting / TASKS_PER_WORKFLOW, 8, (index) => addWorkflow(String(index), TASKS_PER_WORKFLOW));
}

/** Starts take the other keys in turn, and their activities inherit them. */
function withOtherKeys(session: Session): Session {
  let count = 0;
  const client: Session['client'] = {
    ...session.client,
    StartWorkflowExecution(request, options) {
      const priority = { fairnessKey: `customer-${count++ % OTHER_KEYS}` };
      return session.client.StartWorkflowExecution({ priority, ...request }, options);
    },
  };
  return { ...session, client };
}
