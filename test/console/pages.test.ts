// Every page, with realistic data. With PERDURE_SCREENSHOTS naming a folder, it also saves a picture of each there.
import type { Page } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { accessibilityFaults, column, savePicture, situation, textOf, unfoldAll, useBrowser } from './browser.ts';
import { openShop } from './shop/shop.ts';
import { trade } from './shop/trade.ts';

const [shop, visit] = await Promise.all([openShop({ nodes: 2 }), useBrowser()]);
await trade(shop);

const click = (name: string) => (page: Page) => page.getByRole('button', { name, exact: true }).first().click();

/** A name, an address, what the page must come to say, and what to do on it first. */
const VIEWS: [string, string, RegExp, ((page: Page) => Promise<unknown>)?][] = [
  ['workflows', 'workflows', /1 Paused .* 1 Failed .* order-1048 Running order orders/],
  ['completion', 'workflows', /ExecutionStatus Keyword/, (page) => page.getByLabel('Filter').fill('Ex')],
  ['bad-filter', "workflows?filter=WorkflowTyp = 'order'", /Did you mean "?WorkflowType/],
  ['start', 'workflows', /Fairness key/, click('Start workflow')],
  ['batch', 'workflows?status=Running', /This acts on \d+ runs/, click('Batch operation')],
  [
    'completed',
    'workflow?id=order-1046',
    /Gave up .*"chargeId": "ch_acme".* chargeCard attempt 2 Completed .* Child shipment/,
  ],
  ['failed', 'workflow?id=order-1047', /CardDeclined: The card was declined .*insufficient_funds/, unfoldAll],
  ['retrying', 'workflow?id=order-1048', /chargeCard id 2 Retrying 3/],
  ['waiting', 'workflow?id=claim-3', /behind 1 other/],
  ['reset', 'workflow?id=order-1048', /Activities after that point run again/, click('Reset')],
  ['events', 'workflow?id=order-1046&tab=Events', /1 WorkflowExecutionStarted order .* WorkflowExecutionCompleted/],
  ['related', 'workflow?id=subscription-hooli&tab=Related', /this one Running .* Continued as new .* Continued as new/],
  ['missing', 'workflow?id=order-1', /may be in another namespace/],
  [
    'schedules',
    'schedules',
    /(?=.*stock-sync Paused report every 1d 30m, offset by 5m).*nightly-report Active report at 02:30, on Mon-Fri \(Europe\/Paris\)/,
  ],
  [
    'schedule',
    'schedule?id=nightly-report',
    /"format": "pdf".* Next runs .*02:30:00 \(in .* Recent runs .*nightly-report-/,
  ],
  ['batches', 'batches', /Terminate Completed 1 of 1 WorkflowId = 'export-november' Superseded/],
  ['transactions', 'transactions?state=Refused', /order-999 Signal .*not found/],
  ['queues', 'queues', /exports None 1 \(oldest [^)]+\) 0 0 freight 0 0 None .* orders 1/],
  [
    'queue',
    'queue?name=orders',
    /Rate limit None Worker Last poll orders-worker-1 .* bank Activities: debit, on orders 3/,
  ],
  ['limits', 'limits', /claims Workflows: approval 1/],
  ['limit', 'limit?name=claims&key="acme"', /"acme" 1 of 1 2 .* Holders .*claim-1 .* Next in line .*claim-2 .*claim-3/],
  ['namespaces', 'namespaces', /billing Registered 30d Invoices and payments/],
  ['nodes', 'nodes', /256 of 256 .* Serving \S+ 128 .* Serving \S+ 128/],
  ['empty', 'workflows?namespace=billing', /No workflow has run here yet.* perdure workflow start/],
];

const LOOKS = [
  ['light', { colorScheme: 'light' }],
  ['dark', { colorScheme: 'dark' }],
  ['narrow', { viewport: { width: 375, height: 740 } }],
] as const;

test.each(LOOKS)('every page shows its data, fits the window and passes axe: %s', async (look, options) => {
  const page = await visit(shop.url, options);
  const faults: string[] = [];
  for (const [name, address, wanted, prepare] of VIEWS) {
    await page.goto(`${shop.url}#/none`);
    await textOf(page.getByRole('heading', { level: 1 })).toBe('No such page');
    await page.goto(`${shop.url}#/${address}`);
    await page.locator('main :is(table, .rows, .empty, .note)').first().waitFor();
    await prepare?.(page);
    await textOf(page.getByRole('main')).toMatch(wanted);
    await savePicture(page, `${look}-${name}`, prepare === undefined);
    faults.push(...(await accessibilityFaults(page)).map((fault) => `${name}: ${fault}`));
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth')) faults.push(`${name} is too wide`);
  }
  expect(faults).toEqual([]);
});

test('the first sentence says what a run waits for, or why it is stuck', async () => {
  await shop.start('idle', 'early', { taskQueue: 'nobody', cronSchedule: '0 0 1 7 *' });
  await shop.admin.TerminateWorkflow({ workflowId: 'early', reason: 'not needed' });
  const sentences = {
    early: 'It was terminated before it began: not needed',
    'export-december': "No worker polls the queue exports, so the workflow's next step cannot begin.",
    'order-1049': 'No worker polls the queue freight, so the activity bookCarrier cannot begin.',
    'order-1048':
      /^Attempt 2 of the activity chargeCard failed with The bank answered 503 Service Unavailable, and the next is at .* \(in 1\dm/,
    'refund-12': 'The code no longer matches its history:',
    'invoice-77':
      /^Its workflow task failed with Cannot read properties of undefined \(reading 'total'\), and is at attempt \d+/,
    'subscription-hooli': /^It is waiting for a timer that fires at .* \(in (29d 23h|30d)\)/,
    'report-next-week': /^It begins at /,
    'claim-1': 'It is waiting for a signal or an update.',
    'claim-2':
      'It waits for a slot of the limit claims with the key acme, and is next. That key has 1 slot, held by claim-1.',
    'claim-4': /^It has been paused since .*, by on-call: Waiting for the audit/,
    'order-1047': /^It failed after \S+, with The card was declined/,
    'export-november': /^It was terminated after \S+: Superseded/,
    'order-1040': /^It completed after/,
  };
  const page = await visit(shop.url);
  for (const [id, sentence] of Object.entries(sentences)) {
    await page.goto(`${shop.url}#/workflow?id=${id}`);
    await situation(page).toMatch(sentence);
  }
});

test('links lead to children, parents and other runs', async () => {
  const page = await visit(`${shop.url}#/workflow?id=order-1040&tab=Related`);
  await page.getByRole('link', { name: 'order-1040/shipment' }).click();
  await textOf(page.getByRole('heading', { level: 1 })).toBe('order-1040/shipment');
  await page.getByRole('link', { name: 'order-1040', exact: true }).click();
  await textOf(page.getByRole('heading', { level: 1 })).toBe('order-1040');

  await page.goto(`${shop.url}#/workflow?id=subscription-hooli`);
  await page.locator('.facts div', { hasText: 'Previous run' }).getByRole('link').click();
  await situation(page).toMatch('It continued as new');
  await page.getByRole('link', { name: 'the next run' }).click();
  await situation(page).toMatch('waiting for a timer');
});

test('every empty page says what to do next', async () => {
  const page = await visit(shop.url);
  const advice = {
    schedules: 'perdure schedule create',
    batches: 'Filter the workflows',
    transactions: 'perdure.start_workflow',
    queues: 'Run a worker',
    limits: 'Create one',
    workflows: 'Run a worker',
  };
  await page.getByLabel('Namespace').selectOption('billing');
  for (const [name, next] of Object.entries(advice)) {
    await page.locator(`nav a[href="#/${name}?namespace=billing"]`).first().click();
    await textOf(page.locator('.empty')).toMatch(next);
  }
});

describe('the list of workflows', () => {
  test('completes a filter from the keyboard, sorts, and keeps both in the address', async () => {
    const page = await visit(shop.url);
    await page.locator('table').waitFor();
    const pick = async (typed: string, first: string) => {
      await page.keyboard.type(typed);
      await textOf(page.getByRole('listbox').getByRole('option').first()).toMatch(first);
      for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key);
    };
    for (const _stop of ['Start workflow', 'Filter']) await page.keyboard.press('Tab');
    await pick('workflowt', 'WorkflowType');
    await pick('', '=');
    await pick('appr', "'approval'");
    await page.keyboard.press('Enter');
    await column(page, 'Workflow id').toEqual(['claim-4', 'claim-3', 'claim-2', 'claim-1']);

    await page.getByRole('link', { name: 'Workflow id' }).click();
    await page.getByRole('link', { name: '3 Running' }).click();
    await page.reload();

    await column(page, 'Workflow id').toEqual(['claim-1', 'claim-2', 'claim-3']);
    expect(await page.getByLabel('Filter').inputValue()).toBe("WorkflowType = 'approval' ORDER BY WorkflowId");
  });

  test('marks where a filter is wrong, and offers no batch for it', async () => {
    const page = await visit(
      `${shop.url}#/workflows?status=Running&filter=WorkflowType = 'a') OR (TaskQueue = 'orders'`,
    );

    await textOf(page.getByRole('alert').locator('mark')).toBe(')');
    expect(await page.getByRole('button', { name: 'Batch operation' }).count()).toBe(0);
  });

  test('pages forwards and back', async () => {
    await shop.admin.CreateNamespace({ namespace: 'many' });
    const ids = Array.from({ length: 51 }, (_none, index) => `job-${String(index).padStart(2, '0')}`);
    const start = (workflowId) =>
      shop.admin.StartWorkflow({ namespace: 'many', workflowId, workflowType: 'job', taskQueue: 'jobs' });
    await Promise.all(ids.map(start));
    const page = await visit(`${shop.url}#/workflows?namespace=many&filter=ORDER BY WorkflowId`);

    await page.getByRole('link', { name: 'Next page' }).click();
    await column(page, 'Workflow id').toEqual(['job-50']);
    await page.getByRole('link', { name: 'Previous page' }).click();
    await column(page, 'Workflow id').toEqual(ids.slice(0, 50));
  });
});
