import { readFileSync } from 'node:fs';
import { historyFromJSON } from '@temporalio/common/lib/proto-utils.js';
import { Worker } from 'perdure/worker';
import { expect, test } from 'vitest';
import { range } from '../support/server.ts';
import { act, column, fill, situation, textOf, useBrowser } from './browser.ts';
import { openShop, orderOf, taskQueue, workflowsPath } from './shop/shop.ts';

const [shop, visit] = await Promise.all([openShop(), useBrowser()]);
const { admin } = shop;
const open = (id: string) => visit(`${shop.url}#/workflow?id=${id}`);

test('a workflow is started, updated, queried and signalled, and its page follows by itself', async () => {
  const page = await visit(shop.url);
  const start = {
    'Workflow type': 'approval',
    'Task queue': taskQueue,
    'Workflow id': 'claim',
    Arguments: "{'id': 1}",
  };
  const form = await act(page, 'Start workflow', start);
  await textOf(form.getByRole('alert')).toMatch('The arguments are not JSON');
  await fill(form, { Arguments: '{"id": 9007199254740993}' });
  await form.getByRole('button', { name: 'Start workflow' }).click();
  await situation(page).toMatch('waiting for a signal');
  await textOf(page.locator('.panels')).toBe('Input { "id": 9007199254740993 }');

  await textOf((await act(page, 'Update', { 'Update name': 'note', Arguments: '"urgent"' })).getByRole('status')).toBe(
    'Result 1',
  );
  await page.keyboard.press('Escape');
  await textOf((await act(page, 'Query', { 'Query name': 'notes' })).getByRole('status')).toBe('Result [ "urgent" ]');
  await page.keyboard.press('Escape');
  await textOf(page.locator('.timeline')).toMatch('Update note Completed');
  await act(page, 'Signal', { 'Signal name': 'decide', Arguments: '"yes"' });

  await situation(page).toMatch('It completed');
  await textOf(page.locator('.timeline')).toMatch('Signal decide Received');
  expect(await shop.client.workflow.getHandle('claim').result()).toMatchObject({ decision: 'yes' });
});

test('a signal that is sent again after its answer was lost takes effect once', async () => {
  await shop.start('idle', 'patient', { taskQueue: 'nobody' });
  const page = await open('patient');
  await page.route('**/api/SignalWorkflow', (route) => route.fetch().then(() => route.abort()), { times: 1 });

  const form = await act(page, 'Signal', { 'Signal name': 'pay' });
  await textOf(form.getByRole('alert')).toMatch('The server does not answer');
  await form.getByRole('button', { name: 'Send signal' }).click();

  await textOf(page.getByRole('status')).toBe('Sent the signal.');
  const { events } = await admin.GetHistory({ workflowId: 'patient' });
  expect(events.filter(({ type }) => type === 'WorkflowExecutionSignaled')).toHaveLength(1);
});

test('a workflow is paused, resumed, cancelled, reset, terminated and deleted, each only once confirmed', async () => {
  const { firstExecutionRunId } = await shop.start('approval', 'doomed');
  const page = await open('doomed');
  await situation(page).toMatch('waiting for a signal');
  await page.getByRole('button', { name: 'Terminate' }).click();
  await page.getByRole('button', { name: 'Close' }).click();
  expect(await shop.statusOf('doomed')).toBe('Running');

  await act(page, 'Pause', { Reason: 'lunch' });
  await situation(page).toMatch(/paused since .*lunch/);
  await act(page, 'Resume');
  await situation(page).toMatch('waiting for a signal');
  await act(page, 'Cancel');
  await situation(page).toMatch('It was canceled');
  await act(page, 'Reset', { 'Go back to': 'The first workflow task' });
  await situation(page).toMatch('waiting for a signal');
  await act(page, 'Terminate', { Reason: 'a mistake' });
  await situation(page).toMatch(/terminated .*a mistake/);
  await act(page, 'Delete');

  await textOf(page.getByRole('status')).toBe('Deleted the run.');
  expect((await admin.ListWorkflows({ filter: "WorkflowId = 'doomed'" })).runs).toMatchObject([
    { runId: firstExecutionRunId },
  ]);
});

test('a stuck activity is paused, resumed, changed and retried', async () => {
  await shop.start('order', 'stuck', orderOf('acme', 'bank down'));
  const page = await open('stuck');
  const row = page.getByRole('table', { name: 'Pending activities' });
  const pending = async () => (await admin.DescribeWorkflow({ workflowId: 'stuck' })).pendingActivities[0];
  await situation(page).toMatch('Attempt 2 of the activity chargeCard failed');

  await act(row, 'Pause', { Reason: 'The bank is away' });
  await situation(page).toMatch(/chargeCard has been paused .*The bank is away/);
  await act(row, 'Resume');
  await situation(page).toMatch('Attempt 3 of the activity chargeCard failed');
  await act(row, 'Change', { 'Task queue': 'spare-bank', 'Timeout of each attempt': '1h 30m' });
  await expect.poll(pending).toMatchObject({ options: { startToCloseTimeout: { seconds: 5400 } } });
  await act(row, 'Retry now');

  await situation(page).toMatch('No worker polls the queue spare-bank');
  expect((await pending()).attempt).toBe(1);
});

test('a hook that has given up is sent again', async () => {
  await shop.start('report', 'hooked', { completionHook: shop.hookUrl });

  await act(await open('hooked'), 'Send again');

  await expect.poll(() => shop.hookCalls).toHaveLength(2);
});

test('a batch from a filter needs a typed confirmation to destroy, and can be stopped', async () => {
  for (const id of ['old-1', 'old-2', 'new']) await shop.start('idle', id, { taskQueue: 'nobody' });
  const page = await visit(`${shop.url}#/workflows?filter=WorkflowId STARTS_WITH 'old'`);

  const form = await act(page, 'Batch operation', {
    Operation: 'Terminate',
    Reason: 'tidying',
    'Type all to confirm': 'no',
  });
  await textOf(form).toMatch(/This acts on 2 runs.* Nothing was done/);
  await fill(form, { 'Type all to confirm': 'all' });
  await form.getByRole('button', { name: 'Start batch' }).click();

  await column(page, 'Progress').toEqual(['2 of 2']);
  expect(await Promise.all(['old-1', 'old-2', 'new'].map(shop.statusOf))).toEqual([
    'Terminated',
    'Terminated',
    'Running',
  ]);
  await admin.StartBatch({
    batchId: 'slow',
    filter: "TaskQueue = 'nobody'",
    reason: 'slow',
    signal: { name: 'x' },
    maxPerSecond: 0.01,
  });
  await act(page, 'Stop', { Reason: 'too slow' });
  await expect.poll(async () => (await admin.DescribeBatch({ batchId: 'slow' })).state).toBe('Failed');
});

test('a schedule is triggered, paused, resumed and deleted', async () => {
  await admin.CreateSchedule({
    scheduleId: 'yearly',
    spec: { cron: ['0 0 1 7 *'] },
    action: { workflowType: 'report', taskQueue },
  });
  const page = await visit(`${shop.url}#/schedules`);
  await page.getByRole('link', { name: 'yearly' }).click();

  await act(page, 'Trigger');
  await column(page, 'Workflow id').toEqual([expect.stringMatching(/^yearly-/)]);
  await act(page, 'Pause', { Note: 'holidays' });
  await textOf(page.getByRole('main')).toMatch(/Paused .*holidays/);
  await act(page, 'Resume');
  await textOf(page.locator('.title')).toBe('yearly Active');
  await act(page, 'Delete');
  await textOf(page.locator('.empty')).toMatch('There is no schedule');
});

test('a limit is created, changed and deleted, and a queue is opened by its name', async () => {
  const page = await visit(`${shop.url}#/limits`);

  await act(page, 'Create limit', { Name: 'mail', Types: 'send, resend', 'Slots for each key': '2' });
  await page.getByRole('link', { name: 'mail' }).click();
  await act(page, 'Change slots', {
    'Slots for each key': '0',
    'A key with a number of its own': 'vip',
    'Slots of that key': '9',
  });
  await textOf(page.locator('.facts')).toBe('Covers Activities: send, resend Slots for each key 0 Except "vip" has 9');
  await act(page, 'Delete');
  await textOf(page.locator('.empty')).toMatch('There is no limit');
  await page.getByRole('link', { name: 'Task queues' }).click();
  await act(page, 'Open by name', { 'Task queue': 'unheard of' });
  await textOf(page.getByRole('main')).toMatch(/unheard of .*No worker has polled/);
});

test('a namespace is created, changed and deleted, and the theme is remembered', async () => {
  const page = await visit(`${shop.url}#/namespaces`);
  const row = page.getByRole('row', { name: 'staging' });

  await act(page, 'Create namespace', { Name: 'staging' });
  await act(row, 'Change', { Retention: '7d' });
  await textOf(row).toMatch('staging Registered 7d');
  await act(row, 'Delete', { 'Type staging to confirm': 'staging' });
  await column(page, 'Namespace').toEqual(['default']);

  await act(page, 'Settings', { Theme: 'Dark' });
  await page.reload();
  expect(await page.evaluate('getComputedStyle(document.documentElement).colorScheme')).toBe('dark');
});

test('the history that is downloaded replays', async () => {
  await (await shop.start('order', 'replayed', orderOf('acme'))).result();
  const page = await open('replayed');

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download history' }).click(),
  ]);

  expect(download.suggestedFilename()).toBe('replayed.json');
  const history = JSON.parse(readFileSync(await download.path(), 'utf8'));
  const { run } = await admin.DescribeWorkflow({ workflowId: 'replayed' });
  expect(historyFromJSON(history).events).toHaveLength(run.historyLength);
  await Worker.runReplayHistory({ workflowsPath }, history, 'replayed');
});

test('a long history shows its end, and earlier events on request', async () => {
  const handle = await shop.start('idle', 'long', { taskQueue: 'nobody', args: ['the input'] });
  await Promise.all(range(600).map(() => handle.signal('tick')));
  const page = await visit(`${shop.url}#/workflow?id=long&tab=Events`);
  const count = () => expect.poll(() => page.locator('.events > details').count());

  await textOf(page.locator('.earlier')).toMatch('102 earlier events are not shown');
  await textOf(page.locator('.panels')).toMatch('the input');
  await count().toBe(500);
  await page.getByRole('button', { name: 'Load 102 more' }).click();
  await count().toBe(602);
  await handle.signal('tock');
  await count().toBe(603);
});
