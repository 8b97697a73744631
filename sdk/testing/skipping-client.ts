// A client that tells the clock when it waits for a result, and when it has a call on its way.
import { asyncLocalStorage } from '../activity/context.ts';
import {
  Client,
  type ClientOptions,
  type Connection,
  type Workflow,
  WorkflowClient,
  type WorkflowClientOptions,
  type WorkflowResultOptions,
  type WorkflowResultType,
} from '../client/index.ts';
import type { TimeControl, WaitingActivity } from './time-control.ts';

type Call = (request?: { waitNewEvent?: boolean }) => Promise<unknown>;

const CALLS_WITH_UPDATES = ['updateWorkflowExecution', 'executeMultiOperation'];

export class SkippingClient extends Client {
  override readonly workflow: WorkflowClient;

  constructor(options: ClientOptions, time: TimeControl) {
    super(options);
    const { connection, namespace, identity, dataConverter, interceptors, workflow } = this.options;
    const shared = { connection, namespace, identity, dataConverter };
    this.workflow = new SkippingWorkflowClient({ ...shared, ...workflow, interceptors: interceptors.workflow }, time);
  }
}

class SkippingWorkflowClient extends WorkflowClient {
  readonly #time: TimeControl;

  constructor(options: WorkflowClientOptions, time: TimeControl) {
    super(options);
    this.#time = time;
  }

  override async result<W extends Workflow>(
    workflowId: string,
    runId?: string,
    options?: WorkflowResultOptions,
  ): Promise<WorkflowResultType<W>> {
    const { namespace } = this.options;
    const onlyRun = options?.followRuns === false ? { runId } : undefined;
    const release = this.#time.awaitResult({ namespace, workflowId, onlyRun, activity: currentActivity() });
    try {
      return await super.result<W>(workflowId, runId, options);
    } finally {
      release();
    }
  }
}

/** Otherwise a signal that is sent while a result is awaited would race the skip to the workflow's timeout. */
export function holdTimeDuringCalls({ workflowService }: Connection, time: TimeControl): void {
  for (const [name, call] of Object.entries(workflowService) as [string, Call][]) {
    if (name.startsWith('poll')) continue;
    const holding: Call = (request) => {
      if (request?.waitNewEvent) return call(request);
      const release = time.hold({ endsWithUpdate: CALLS_WITH_UPDATES.includes(name) });
      return call(request).finally(release);
    };
    Object.assign(workflowService, { [name]: holding });
  }
}

/** The activity in which the caller runs. A local one has no task of its own for the server to know it by. */
export function currentActivity(): WaitingActivity | undefined {
  const info = asyncLocalStorage.getStore()?.info;
  if (info === undefined || info.isLocal) return undefined;
  return { runId: info.workflowExecution.runId, activityId: info.activityId, attempt: info.attempt };
}
