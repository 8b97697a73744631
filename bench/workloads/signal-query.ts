// A workflow that takes a signal, answers a query that must show it, and ends on a second signal.
import { randomUUID } from 'node:crypto';
import { ADD, BASKET, createBasket, FINISH, withItem } from './basket.ts';
import { expectAnswer, expectResult, sendSignal, startWorkflow } from './client-calls.ts';
import { fromPayloads } from './payloads.ts';
import { CALL, type Session, type StickyWorkload } from './workload.ts';

export const signalQuery: StickyWorkload = { name: 'signal-query', weight: 1.5, runWorkflow, createRun: createBasket };

async function runWorkflow(session: Session): Promise<void> {
  const { client, namespace } = session;
  const execution = await startWorkflow(session, BASKET);
  const item = randomUUID();
  const contents = withItem(execution.workflowId, item);
  await sendSignal(session, execution, ADD, item);
  const { queryResult } = await client.QueryWorkflow({ namespace, execution, query: { queryType: 'contents' } }, CALL);
  expectAnswer(`The query of ${execution.workflowId}`, fromPayloads(queryResult), contents);
  await sendSignal(session, execution, FINISH);
  await expectResult(session, execution, { result: contents });
}
