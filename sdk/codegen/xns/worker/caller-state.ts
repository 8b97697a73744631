import { WorkflowExecutionStatus as Status } from '../../../../proto/generated/enums.ts';
import type { Context } from '../../../activity/index.ts';
import { untiedConnection } from '../../../worker/activities/activity-client.ts';

const DEADLINE_MS = 10_000;

/**
 * Whether the workflow that made a call has closed for good. A heartbeat gets the same answer then as after a timeout,
 * when a retry follows. In doubt it has not, since a termination cannot be taken back.
 */
export async function hasCallerClosed(context: Context): Promise<boolean> {
  const { namespace, workflowExecution: execution } = context.info;
  try {
    const connection = untiedConnection(context.client.connection);
    const { workflowExecutionInfo: info, workflowExtendedInfo: extended } = await connection.withDeadline(
      Date.now() + DEADLINE_MS,
      () => connection.workflowService.describeWorkflowExecution({ namespace, execution }),
    );
    if (info === undefined || info.status === Status.Running || info.status === Status.Paused) return false;
    // The run that a reset put in its place makes the call again.
    return !extended?.resetRunId;
  } catch (error) {
    context.log.warn('Could not learn whether the calling workflow has closed, so its target is left alone', { error });
    return false;
  }
}
