// A heartbeat gets the same answer when its attempt has timed out as when its workflow has closed. This tells them apart.
import { WorkflowExecutionStatus as Status } from '../../../../proto/generated/enums.ts';
import type { Context, Info } from '../../../activity/index.ts';
import { type ConnectionLike, WorkflowClient } from '../../../client/index.ts';
import { untiedConnection } from '../../../worker/activities/activity-client.ts';

const DEADLINE_MS = 30_000;

/** Whether the caller closed for good while the call was open. In doubt it did not: a termination cannot be undone. */
export async function isOrphaned(context: Context): Promise<boolean> {
  try {
    const connection = untiedConnection(context.client.connection);
    return await connection.withDeadline(Date.now() + DEADLINE_MS, async () => {
      const hasClosed = await hasCallerClosed(connection, context.info);
      return hasClosed && !(await hasCallTimedOut(connection, context.info));
    });
  } catch (error) {
    context.log.warn('Could not learn whether the calling workflow has closed, so its target is left alone', { error });
    return false;
  }
}

async function hasCallerClosed(connection: ConnectionLike, { namespace, workflowExecution }: Info): Promise<boolean> {
  const reply = await connection.workflowService.describeWorkflowExecution({ namespace, execution: workflowExecution });
  const status = reply.workflowExecutionInfo?.status ?? Status.Running;
  if (status === Status.Running || status === Status.Paused) return false;
  // The run that a reset put in its place makes the call again.
  return !reply.workflowExtendedInfo?.resetRunId;
}

/** A caller often closes because of the timeout, and so before the next heartbeat. */
async function hasCallTimedOut(connection: ConnectionLike, info: Info): Promise<boolean> {
  const { workflowId, runId } = info.workflowExecution;
  const client = new WorkflowClient({ connection, namespace: info.namespace });
  const { events } = await client.getHandle(workflowId, runId).fetchHistory();
  const scheduled = events.find((event) => event.activityTaskScheduledEventAttributes?.activityId === info.activityId);
  if (scheduled === undefined) return false;
  return events.some((event) => event.activityTaskTimedOutEventAttributes?.scheduledEventId === scheduled.eventId);
}
