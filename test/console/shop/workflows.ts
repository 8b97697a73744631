import * as workflow from 'perdure/workflow';
import type * as activities from './activities.ts';

const retry = { initialInterval: '100ms', backoffCoefficient: 100, maximumInterval: '1h' } as const;
const acts = workflow.proxyActivities<typeof activities>({ startToCloseTimeout: '1m', retry });
const unserved = workflow.proxyActivities<typeof activities>({ startToCloseTimeout: '1m', taskQueue: 'freight' });
const untiring = workflow.proxyActivities<typeof activities>({
  startToCloseTimeout: '1m',
  retry: { ...retry, initialInterval: '10ms', backoffCoefficient: 100_000 },
});

export async function order(details: activities.Order) {
  await acts.reserveStock(details);
  const charge = await (details.trouble === 'bank down' ? untiring : acts).chargeCard(details);
  if (details.trouble === 'no carrier') await unserved.bookCarrier();
  await workflow.sleep('200ms');
  const workflowId = `${workflow.workflowInfo().workflowId}/shipment`;
  const [trackingId] = await Promise.all([workflow.executeChild(shipment, { workflowId }), acts.sendReceipt()]);
  return { ...charge, trackingId };
}

export function shipment() {
  return acts.bookCarrier();
}

export async function approval(claim?: unknown) {
  const notes: unknown[] = [];
  let decision: unknown;
  workflow.setHandler(workflow.defineQuery('notes'), () => notes);
  workflow.setHandler(workflow.defineUpdate<number, [unknown]>('note'), (note) => notes.push(note));
  workflow.setHandler(workflow.defineSignal<[unknown]>('decide'), (given) => {
    decision = given;
  });
  await workflow.condition(() => decision !== undefined);
  return { claim, decision };
}

export async function subscription(month = 1): Promise<never> {
  await acts.sendReceipt();
  await workflow.sleep(month < 3 ? '10ms' : '30 days');
  return await workflow.continueAsNew<typeof subscription>(month + 1);
}

export async function report() {
  return 'sent';
}

export async function buggy() {
  throw new TypeError("Cannot read properties of undefined (reading 'total')");
}

/** Its history is written by hand, as that of earlier code. */
export async function refund() {
  await workflow.sleep('1h');
}

/** Puts its text wherever a workflow can, and fails with it once it is signalled. */
export async function parrot(text: string) {
  let isTold = false;
  workflow.setHandler(workflow.defineQuery(text), () => text);
  workflow.setHandler(workflow.defineSignal(text), () => {
    isTold = true;
  });
  await acts.refuse(text).catch(() => {});
  void workflow.scheduleActivity(text, [text], { activityId: text, taskQueue: text, startToCloseTimeout: '1m' });
  await workflow.startChild(text, { workflowId: `${text} child`, taskQueue: text });
  await workflow.condition(() => isTold);
  throw workflow.ApplicationFailure.nonRetryable(text, text, text);
}
