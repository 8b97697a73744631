// The activity that cancels a workflow by its id.
import { Context } from '../../../activity/index.ts';
import { ApplicationFailure, WorkflowNotFoundError } from '../../../common/index.ts';
import type { Attempt } from './attempt.ts';

/**
 * By default it is retried without limit, so that no outage loses it. A missing workflow may be about to start, and is
 * looked for only as long as one attempt may take.
 */
export async function cancelWorkflow({ remote }: Attempt, [workflowId, runId]: readonly unknown[]): Promise<void> {
  try {
    await remote.call('cancelWorkflow', { workflowId, runId });
  } catch (error) {
    // Both times are the server's, so this worker's clock does not matter.
    const { scheduledTimestampMs, currentAttemptScheduledTimestampMs, startToCloseTimeoutMs } = Context.current().info;
    const waitedMs = currentAttemptScheduledTimestampMs - scheduledTimestampMs;
    if (!(error instanceof WorkflowNotFoundError) || waitedMs < startToCloseTimeoutMs) throw error;
    const message =
      `The workflow ${JSON.stringify(workflowId)} was not found in ${waitedMs} ms, so it cannot be cancelled. ` +
      `Check the id, and the namespace of the client given for ${remote.service.name}.`;
    throw new ApplicationFailure(message, 'WorkflowNotFoundError', true, undefined, error);
  }
}
