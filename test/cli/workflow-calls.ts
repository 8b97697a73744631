// The least that shows a server process to be working: it takes a workflow, and knows it later.
import { randomUUID } from 'node:crypto';
import { connectRawClient, type RawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';

const namespace = 'default';

/** Returns the id of the new run. */
export async function startWorkflow(address: string, workflowId: string): Promise<string> {
  const request = { namespace, workflowId, workflowType: { name: 'idle' }, taskQueue: { name: 'unserved' } };
  const reply = await call(address, (client) => client.StartWorkflowExecution({ ...request, requestId: randomUUID() }));
  return reply.runId;
}

export async function currentRunId(address: string, workflowId: string): Promise<string | undefined> {
  const request = { namespace, execution: { workflowId } };
  const reply = await call(address, (client) => client.DescribeWorkflowExecution(request));
  return reply.workflowExecutionInfo?.execution?.runId;
}

async function call<Reply>(
  address: string,
  send: (client: RawClient<WorkflowService>) => Promise<Reply>,
): Promise<Reply> {
  const client = connectRawClient(WorkflowService, address);
  try {
    return await send(client);
  } finally {
    client.close();
  }
}
