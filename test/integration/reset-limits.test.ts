import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { CommandType, ResetReapplyExcludeType } from '../../proto/generated/api.ts';
import { namespace, range, signalNames, startTestServer } from '../support/server.ts';

test('a reset that would reapply more than a history holds is refused, and the workflow goes on', async () => {
  const server = await startTestServer({ limits: { historyEvents: 20, runSpacingMs: 0 } });
  const { runId } = await server.start('order');
  for (const _run of range(3)) {
    for (const index of range(10)) await server.signal('order', `note-${index}`);
    await server.complete(await server.pollWorkflowTask(), {
      commandType: CommandType.ContinueAsNewWorkflowExecution,
      continueAsNewWorkflowExecutionCommandAttributes: {},
    });
  }
  const reset = {
    namespace,
    workflowExecution: { workflowId: 'order', runId },
    workflowTaskFinishEventId: 14,
    requestId: 'once',
  };

  await expect(server.client.ResetWorkflowExecution(reset)).rejects.toMatchObject({ code: status.FAILED_PRECONDITION });
  await server.signal('order', 'still-open');
  await server.client.ResetWorkflowExecution({ ...reset, resetReapplyExcludeTypes: [ResetReapplyExcludeType.Signal] });
  expect(signalNames(await server.history('order'))).toHaveLength(10);
});
