// Fills the shop with a day's work: workflows in every state, schedules, limits, a batch and refused requests.
import { queryOnce } from '../../support/postgres.ts';
import { activity, namespace } from '../../support/server.ts';
import { orderOf, type Shop, taskQueue } from './shop.ts';

const CUSTOMERS = ['acme', 'globex', 'initech', 'umbrella', 'hooli', 'vandelay'];

export async function trade(shop: Shop): Promise<void> {
  const { admin, start } = shop;
  await admin.CreateNamespace({
    namespace: 'billing',
    description: 'Invoices and payments',
    ownerEmail: 'billing@example.com',
  });
  await admin.AddSearchAttributes({ attributes: { Customer: 'Keyword' } });
  await admin.SetConcurrencyLimit({
    name: 'claims',
    covers: { workflowTypes: ['approval'] },
    slots: 1,
    keySlots: { hooli: 5 },
  });
  await admin.SetConcurrencyLimit({ name: 'bank', covers: { activityTypes: ['debit'], taskQueue }, slots: 3 });

  const finished = CUSTOMERS.map((customer, index) => start('order', `order-${1040 + index}`, orderOf(customer)));
  const searchAttributes = { Customer: ['acme'] };
  const details = { memo: { channel: 'web' }, searchAttributes, completionHook: shop.hookUrl };
  finished.push(start('order', 'order-1046', { ...orderOf('acme', 'flaky'), ...details }));
  finished.push(start('order', 'order-1047', orderOf('globex', 'declined')));
  await start('order', 'order-1048', orderOf('initech', 'bank down'));
  await start('order', 'order-1049', orderOf('umbrella', 'no carrier'));
  await start('subscription', 'subscription-hooli');
  await start('buggy', 'invoice-77');
  await start('export', 'export-december', { taskQueue: 'exports' });
  await start('report', 'report-next-week', { startDelay: '7 days' });
  for (const number of [1, 2, 3]) {
    await start('approval', `claim-${number}`, {
      args: [{ cents: 12_000 * number }],
      priority: { fairnessKey: 'acme' },
    });
  }
  await start('approval', 'claim-4', { priority: { fairnessKey: 'hooli' } });
  await admin.PauseWorkflow({ workflowId: 'claim-4', identity: 'on-call', reason: 'Waiting for the audit' });
  await startWithOtherCode(shop, 'refund-12');

  const action = { workflowType: 'report', taskQueue, argsJson: ['{"format": "pdf"}'] };
  await admin.CreateSchedule({
    scheduleId: 'nightly-report',
    spec: { cron: ['30 2 * * Mon-Fri'], timeZone: 'Europe/Paris' },
    action,
  });
  await admin.CreateSchedule({
    scheduleId: 'stock-sync',
    spec: { intervals: [{ every: { seconds: 88_200 }, offset: { seconds: 300 } }] },
    action,
    paused: true,
  });
  await admin.TriggerSchedule({ scheduleId: 'nightly-report' });
  await start('export', 'export-november', { taskQueue: 'exports' });
  await admin.StartBatch({ filter: "WorkflowId = 'export-november'", reason: 'Superseded', terminate: {} });
  await queryOnce(shop.databaseUrl, `select perdure.signal_workflow('order-999', 'paid')`);
  await Promise.allSettled(finished.map(async (handle) => (await handle).result()));
}

/** Records a first step that today's `refund` does not take, and lets the shop's worker meet it. */
async function startWithOtherCode({ raw }: Shop, workflowId: string): Promise<void> {
  const { eagerWorkflowTask } = await raw.StartWorkflowExecution({
    namespace,
    workflowId,
    workflowType: { name: 'refund' },
    taskQueue: { name: taskQueue },
    requestEagerExecution: true,
  });
  const commands = [activity('1', { activityType: { name: 'sendReceipt' } })];
  await raw.RespondWorkflowTaskCompleted({ namespace, taskToken: eagerWorkflowTask?.taskToken, commands });
}
