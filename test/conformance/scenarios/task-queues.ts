import { TaskQueueType } from '../../../proto/generated/api.ts';
import {
  completeWorkflow,
  differs,
  type RequestOf,
  scenario,
  scheduleActivity,
  times,
  WORKER,
  type Workflow,
} from '../dsl/index.ts';

/** Takes and drops activity tasks, unrecorded. Returns their ids. */
async function takeActivities(wf: Workflow, count: number, request: RequestOf<'PollActivityTaskQueue'> = {}) {
  const ids: string[] = [];
  while (ids.length < count) {
    const full = { taskQueue: wf.queue, identity: WORKER, ...request };
    ids.push((await wf.script.unrecorded('PollActivityTaskQueue', full)).activityId);
  }
  return ids;
}

function describeQueue(wf: Workflow, taskQueueType: TaskQueueType, reportStats = false) {
  const label = `describe ${TaskQueueType[taskQueueType]} queue`;
  return wf.script.call(label, 'DescribeTaskQueue', { taskQueue: wf.queue, taskQueueType, reportStats });
}

/** The count is approximate, and Temporal's reader needs a moment more before it can order what was written. */
async function untilBacklogIs(wf: Workflow, taskQueueType: TaskQueueType, count: number): Promise<void> {
  await wf.script.until(`a backlog of ${count}`, async () => {
    const request = { taskQueue: wf.queue, taskQueueType, reportStats: true };
    const { stats } = await wf.script.unrecorded('DescribeTaskQueue', request);
    return stats?.approximateBacklogCount === count;
  });
  await wf.script.settle();
}

const forTenant = (fairnessKey: string, count: number, fairnessWeight = 1) =>
  times(count, (index) => scheduleActivity(`${fairnessKey}-${index}`, { priority: { fairnessKey, fairnessWeight } }));

const countOf = (ids: string[], tenant: string) => ids.filter((id) => id.startsWith(tenant)).length;

export const taskQueues = [
  scenario('activities leave a backlog by priority, and 3 is the default', async (s) => {
    const wf = await s.start();
    await wf.step(...[5, 0, 1, 4, 2].map((key) => scheduleActivity(`key-${key}`, { priority: { priorityKey: key } })));
    await untilBacklogIs(wf, TaskQueueType.Activity, 5);
    s.note(`order: ${(await takeActivities(wf, 5)).join(' ')}`);
  }),

  scenario('workflow tasks leave a backlog by priority', async (s) => {
    const low = await s.start({ priority: { priorityKey: 5 } }, 'low');
    await s.start({ taskQueue: low.queue }, 'normal');
    await s.start({ taskQueue: low.queue, priority: { priorityKey: 1 } }, 'high');
    await untilBacklogIs(low, TaskQueueType.Workflow, 3);
    for (let count = 0; count < 3; count++) await low.poll();
  }),

  scenario("an activity inherits its workflow's priority", async (s) => {
    const wf = await s.start({ priority: { priorityKey: 1, fairnessKey: 'tenant' } });
    await wf.step(scheduleActivity('own', { priority: { priorityKey: 2 } }), scheduleActivity('inherited'));
    await untilBacklogIs(wf, TaskQueueType.Activity, 2);
    await wf.pollActivity();
    await wf.pollActivity();
  }),

  scenario('a small tenant is not stuck behind a large one', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(...forTenant('large', 12));
    await task.complete(forTenant('small', 3));
    await untilBacklogIs(wf, TaskQueueType.Activity, 15);
    s.note(`of the first 8, the small tenant has ${countOf(await takeActivities(wf, 8), 'small')}`);
  }),

  scenario('tenants share a queue by their weights', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(...forTenant('light', 12));
    await task.complete(forTenant('heavy', 12, 3));
    await untilBacklogIs(wf, TaskQueueType.Activity, 24);
    const heavy = countOf(await takeActivities(wf, 12), 'heavy');
    s.note(`of the first 12, the heavy tenant has 8 to 10: ${heavy >= 8 && heavy <= 10}`);
  }),

  scenario("a worker's rate limit slows the whole queue", async (s) => {
    const wf = await s.start();
    const limited = { taskQueueMetadata: { maxTasksPerSecond: { value: 2 } } };
    await wf.step(...times(8, (index) => scheduleActivity(`a${index}`)));
    await takeActivities(wf, 1, limited);
    const startMs = Date.now();
    await takeActivities(wf, 7, limited);
    s.note(`7 tasks at 2 a second, less a burst, took over 1.5 s: ${Date.now() - startMs > 1500}`);
    await describeQueue(wf, TaskQueueType.Activity);
  }),

  scenario(
    'a queue is described with its recent pollers',
    async (s) => {
      const wf = s.workflow();
      await describeQueue(wf, TaskQueueType.Workflow);
      await wf.start();
      await wf.step();
      await describeQueue(wf, TaskQueueType.Workflow);
      await describeQueue(wf, TaskQueueType.Unspecified);
      await describeQueue(wf, TaskQueueType.Activity);
    },
    differs('noSystemRateLimit', [/requestsPerSecond=1000 /g, 'requestsPerSecond=100000 ']),
  ),

  scenario(
    'a queue is described with its backlog',
    async (s) => {
      const wf = await s.start();
      await wf.step(
        scheduleActivity('a'),
        scheduleActivity('b'),
        scheduleActivity('c', { priority: { priorityKey: 1 } }),
      );
      await untilBacklogIs(wf, TaskQueueType.Activity, 3);
      await describeQueue(wf, TaskQueueType.Activity, true);
    },
    differs('noSystemRateLimit', [/requestsPerSecond=1000 /g, 'requestsPerSecond=100000 ']),
  ),

  scenario('a task is not lost to a poller that has hung up', async (s) => {
    const wf = s.workflow();
    const hangUp = new AbortController();
    const poll = s.unrecorded('PollWorkflowTaskQueue', { taskQueue: wf.queue }, { signal: hangUp.signal });
    await s.settle(200);
    hangUp.abort();
    await poll.catch(() => undefined);
    await s.settle();
    await wf.start();
    await wf.step(completeWorkflow());
  }),
];
