// Real things for senseless messages to name.
import { randomUUID } from 'node:crypto';
import { CommandType, UpdateWorkflowExecutionLifecycleStage } from '../../proto/generated/api.ts';
import { activity, type TestServer, timer } from '../support/server.ts';

export interface Scene {
  readonly namespace: string;
  readonly queue: string;
  readonly workflowId: string;
  readonly runId: string;
  readonly scheduleId: string;
  readonly jobId: string;
  workflowToken: Uint8Array;
  activityToken: Uint8Array;
  readonly historyToken: Uint8Array;
  readonly listToken: Uint8Array;
  /** Another at each reading. */
  readonly freshId: string;
}

/** A run with a timer, a started activity and a held workflow task, and whatever else this method needs. */
export async function setScene({ client }: TestServer, namespace: string, method: string): Promise<Scene> {
  const id = randomUUID();
  const [taskQueue, execution, workflowType] = [{ name: id }, { workflowId: id }, { name: 'order' }];
  const workflow = { workflowId: id, workflowType, taskQueue, workflowTaskTimeout: { seconds: 120 } };
  const eagerly = { namespace, requestEagerExecution: true, ...workflow };
  const { runId, eagerWorkflowTask } = await client.StartWorkflowExecution(eagerly);
  const { workflowTask, activityTasks } = await client.RespondWorkflowTaskCompleted({
    namespace,
    taskToken: eagerWorkflowTask?.taskToken,
    commands: [activity('charge', { taskQueue, requestEagerExecution: true }), timer('nudge', 600)],
    forceCreateNewWorkflowTask: true,
    returnNewWorkflowTask: true,
  });
  let workflowToken = workflowTask?.taskToken;
  const activityToken = activityTasks[0]?.taskToken;
  if (!workflowToken || !activityToken) throw new Error(`The scene for ${method} lacks a task.`);

  if (method.includes('TaskCanceled')) {
    const cancel = {
      commandType: CommandType.RequestCancelActivityTask,
      requestCancelActivityTaskCommandAttributes: { scheduledEventId: 5 },
    };
    await client.RespondWorkflowTaskCompleted({ namespace, taskToken: workflowToken, commands: [cancel] });
  }
  if (method === 'RespondQueryTaskCompleted') {
    await client.RespondWorkflowTaskCompleted({ namespace, taskToken: workflowToken });
    client
      .QueryWorkflow({ namespace, execution, query: { queryType: 'state' } }, { deadlineMs: 30_000 })
      .catch(() => {});
    workflowToken = (await client.PollWorkflowTaskQueue({ namespace, taskQueue })).taskToken;
  }
  if (method.includes('Schedule')) {
    const schedule = { spec: { cronString: ['@yearly'] }, action: { startWorkflow: workflow } };
    await client.CreateSchedule({ namespace, scheduleId: id, schedule, requestId: id });
  }
  if (method.includes('Batch')) {
    const signalOperation = { signal: 'nudge' };
    await client.StartBatchOperation({
      namespace,
      jobId: id,
      reason: 'test',
      executions: [execution],
      signalOperation,
    });
  }
  if (method === 'PollWorkflowExecutionUpdate') {
    const request = { meta: { updateId: 'update' }, input: { name: 'change' } };
    const waitPolicy = { lifecycleStage: UpdateWorkflowExecutionLifecycleStage.Accepted };
    const update = { namespace, workflowExecution: execution, request, waitPolicy };
    await client.UpdateWorkflowExecution(update, { deadlineMs: 50 }).catch(() => {});
  }
  const isPaged = /History|List|Scan/.test(method);
  const history = isPaged && (await client.GetWorkflowExecutionHistory({ namespace, execution, maximumPageSize: 2 }));
  const list = isPaged && (await client.ListWorkflowExecutions({ namespace, pageSize: 1 }));
  return {
    ...{ namespace, runId, queue: id, workflowId: id, scheduleId: id, jobId: id, workflowToken, activityToken },
    historyToken: history ? history.nextPageToken : new Uint8Array(),
    listToken: list ? list.nextPageToken : new Uint8Array(),
    get freshId() {
      return randomUUID();
    },
  };
}
