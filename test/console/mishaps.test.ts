// What the console does when things change under it, go wrong, or are of an unusual size. The tests play the workers.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Page, Route } from 'playwright-core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { activity, finish, namespace, range } from '../support/server.ts';
import { act, column, fill, situation, textOf, useBrowser } from './browser.ts';
import { openShop } from './shop/shop.ts';

const [shop, visit] = await Promise.all([openShop(), useBrowser()]);
const { admin, raw } = shop;
const open = (id: string) => visit(`${shop.url}#/workflow?id=${id}`);
const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).first();
const loseAnswer = (page: Page, method: string) =>
  page.route(`**/api/${method}`, (route) => route.fetch().then(() => route.abort()), { times: 1 });

const hold = (page: Page, method: string) =>
  new Promise<Route>((resolve) => void page.route(`**/api/${method}`, resolve));

/** Starts a workflow on a queue of its own name, and answers its first task. */
async function begin(workflowId: string, commands, { start = {}, answer = {} } = {}) {
  const taskQueue = { name: workflowId };
  await raw.StartWorkflowExecution({ namespace, workflowId, workflowType: { name: 'job' }, taskQueue, ...start });
  const { taskToken } = await raw.PollWorkflowTaskQueue({ namespace, taskQueue, identity: 'worker' });
  await raw.RespondWorkflowTaskCompleted({ namespace, taskToken, commands, ...answer });
}

/** Has the page take the server's time to be later than it is. */
async function openLater(id: string) {
  const page = await visit(`${shop.url}#/none`);
  await page.getByRole('heading').waitFor();
  await page.evaluate('{ const now = Date.now; Date.now = () => now() + 20_000; }');
  await page.goto(`${shop.url}#/workflow?id=${id}`);
  return page;
}

describe('a form', () => {
  test('stays open, and with its own run, when its button goes', async () => {
    await shop.start('idle', 'replaced', { taskQueue: 'nobody' });
    const page = await open('replaced');
    await button(page, 'Pause').click();

    await admin.TerminateWorkflow({ workflowId: 'replaced' });
    await textOf(page.locator('.title')).toMatch('Terminated');
    await shop.start('idle', 'replaced', { taskQueue: 'nobody' });
    await button(page, 'Pause workflow').click();

    await page.getByRole('dialog').getByRole('alert').waitFor();
    expect(await shop.statusOf('replaced')).toBe('Running');
    await page.keyboard.press('Escape');
    await expect.poll(() => page.evaluate('document.activeElement.tagName')).toBe('MAIN');
  });

  test('sends an update once, however often its button is pressed', async () => {
    const handle = await shop.start('approval', 'noted');
    const page = await open('noted');
    const form = await act(page, 'Update', { 'Update name': 'note', Arguments: '"once"' });
    await textOf(form.getByRole('status')).toBe('Result 1');

    await Promise.all([page.waitForResponse('**/api/UpdateWorkflow'), button(page, 'Send update').click()]);

    expect(await handle.query('notes')).toEqual(['once']);
  });

  test('starts one batch, though its answer was lost and its reason is reworded', async () => {
    await shop.start('idle', 'batched', { taskQueue: 'nobody' });
    const page = await visit(`${shop.url}#/workflows?filter=WorkflowId = 'batched'`);
    await loseAnswer(page, 'StartBatch');
    const form = await act(page, 'Batch operation', { 'Signal name': 'pay', Reason: 'due' });
    await textOf(form.getByRole('alert')).toMatch('does not answer');

    await fill(form, { Reason: 'due, second try' });
    await button(page, 'Start batch').click();

    await column(page, 'Reason').toEqual(['due']);
  });

  test('reports an error that comes after it was closed', async () => {
    await shop.start('idle', 'hasty', { taskQueue: 'nobody' });
    const page = await open('hasty');
    const held = hold(page, 'SignalWorkflow');
    await act(page, 'Signal', { 'Signal name': 'pay' });
    await page.keyboard.press('Escape');
    await page.locator('dialog').waitFor({ state: 'detached' });

    await (await held).abort();

    await textOf(page.getByRole('status')).toMatch(/Send signal.*does not answer/);
  });

  test('goes with its page, and its late answer leads nowhere', async () => {
    const page = await visit(shop.url);
    const held = hold(page, 'StartWorkflow');
    await act(page, 'Start workflow', { 'Workflow type': 'idle', 'Task queue': 'nobody' });
    await page.goto(`${shop.url}#/schedules`);
    await page.locator('dialog').waitFor({ state: 'detached' });

    await (await held).continue();

    await textOf(page.getByRole('status')).toBe('Started the workflow.');
    expect(page.url()).toMatch(/schedules$/);
  });

  test('is not confirmed by the second half of a double click', async () => {
    await shop.start('idle', 'jumpy', { taskQueue: 'nobody' });
    const page = await open('jumpy');
    void hold(page, 'TerminateWorkflow');
    await button(page, 'Terminate').click();

    await button(page, 'Terminate workflow').hover();
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });

    expect(await page.locator('dialog [type=submit]').innerText()).toBe('Terminate workflow');
  });

  test('counts the closed runs of a batch only if its operation reaches them', async () => {
    for (const id of ['mixed-1', 'mixed-2', 'mixed-3']) await shop.start('idle', id, { taskQueue: 'nobody' });
    await admin.PauseWorkflow({ workflowId: 'mixed-2' });
    await admin.TerminateWorkflow({ workflowId: 'mixed-3' });
    const page = await visit(`${shop.url}#/workflows?filter=WorkflowId STARTS_WITH 'mixed'`);
    const form = page.getByRole('dialog');

    await button(page, 'Batch operation').click();
    await textOf(form).toMatch(/acts on 2 runs.* It leaves out 1 closed run\./);
    await fill(form, { Operation: 'Reset to the first workflow task' });
    await textOf(form).toMatch(/acts on 3 runs.* That includes 1 closed run\./);
  });
});

describe('the first sentence', () => {
  test('does not call workers absent while a task is kept for one of them', async () => {
    const stickyAttributes = { workerTaskQueue: { name: 'own', kind: 2 }, scheduleToStartTimeout: { seconds: 120 } };
    await begin('sticky', [], { answer: { stickyAttributes } });
    const poll = () => raw.PollWorkflowTaskQueue({ namespace, taskQueue: stickyAttributes.workerTaskQueue });
    const polling = poll();
    await admin.SignalWorkflow({ workflowId: 'sticky', name: 'first' });
    const { taskToken } = await Promise.race([
      polling,
      raw.PollWorkflowTaskQueue({ namespace, taskQueue: { name: 'sticky' } }),
    ]);
    await raw.RespondWorkflowTaskCompleted({ namespace, taskToken, stickyAttributes });
    await admin.SignalWorkflow({ workflowId: 'sticky', name: 'second' });

    await situation(await openLater('sticky')).toBe('Its next step is on its way to a worker.');
  });

  test('blames the limit, and not the workers, when more activities wait for slots than are listed', async () => {
    await admin.SetConcurrencyLimit({ name: 'narrow', covers: { taskQueue: 'crowd' }, slots: 2 });
    const taskQueue = { name: 'crowd' };
    await begin(
      'crowd',
      range(30).map((index) => activity(String(index), { taskQueue })),
    );
    for (const _slot of range(2)) await raw.PollActivityTaskQueue({ namespace, taskQueue, identity: 'worker' });

    await situation(await openLater('crowd')).toMatch(/waits for a slot .* 2 slots, held by crowd\.$/);
  });
});

describe('a page', () => {
  test('shows a reset as such, and leads to the run that was reset', async () => {
    await begin('redone', [finish]);
    await admin.ResetWorkflow({ workflowId: 'redone', to: { task: 'LastWorkflowTask' }, reason: 'once more' });
    const page = await open('redone');

    await textOf(page.locator('.timeline summary')).toMatch(/^Reset once more Recorded/);
    await page.locator('.facts div', { hasText: 'Reset from' }).getByRole('link').click();
    await situation(page).toMatch('It completed');
  });

  test('shows deep, large and odd data', async () => {
    const workflowId = `\u202e${'w'.repeat(990)}`;
    const argsJson = [`${'['.repeat(20_000)}${']'.repeat(20_000)}`, `[${'1,'.repeat(40_000)}"\\u0000 end"]`];
    await admin.StartWorkflow({ workflowId, workflowType: '__proto__', taskQueue: 'constructor', argsJson });
    const page = await open(encodeURIComponent(workflowId));

    await situation(page).toMatch('No worker polls the queue constructor');
    await page.getByRole('button', { name: 'Show all' }).click();

    await expect.poll(async () => (await page.locator('.panels pre').textContent())?.slice(-6)).toBe('end"]]');
    expect(await page.locator('.panels *').count()).toBeLessThan(100);
    expect(await page.evaluate('document.documentElement.scrollWidth > innerWidth')).toBe(false);
  });

  test('lets a run be ended whose history cannot be read', async () => {
    await shop.start('idle', 'damaged', { taskQueue: 'nobody' });
    const page = await visit(shop.url);
    const json = { code: 'DATA_LOSS', message: 'The history is damaged.' };
    await page.route('**/api/GetHistory', (route) => route.fulfill({ status: 500, json }));
    await page.getByRole('link', { name: 'damaged' }).click();

    await textOf(page.getByRole('alert')).toMatch('The history is damaged.');
    await act(page, 'Terminate');
    await situation(page).toMatch('It was terminated');
  });

  test('leads back from a bad token in the address', async () => {
    const page = await visit(shop.url);
    for (const address of ['namespaces?page=!', 'workflows?page=AAAA']) {
      await page.goto(`${shop.url}#/${address}`);
      await page.getByRole('link', { name: 'First page' }).click();
      await page.locator('table').waitFor();
    }
  });

  test('keeps the focus when a list is sorted, and when the namespace is changed', async () => {
    await admin.CreateNamespace({ namespace: 'other' });
    await shop.start('idle', 'listed', { taskQueue: 'nobody' });
    const page = await visit(shop.url);

    await page.getByRole('link', { name: 'Workflow id' }).press('Enter');
    await textOf(page.locator('th[aria-sort=ascending] :focus')).toBe('Workflow id');
    await page.getByLabel('Namespace').press('ArrowDown');
    await textOf(page.locator('.empty')).toMatch('No workflow has run here');
    expect(await page.evaluate('document.activeElement.tagName')).toBe('SELECT');
  });

  test('works in a browser that blocks storage', async () => {
    const page = await visit(shop.url);
    await page.addInitScript(`for (const name of ['localStorage', 'sessionStorage'])
      Object.defineProperty(window, name, { get() { throw new DOMException('Denied', 'SecurityError'); } });`);
    await page.reload();

    await act(page, 'Settings', { Theme: 'Dark' });

    await expect.poll(() => page.evaluate('document.documentElement.dataset.theme')).toBe('dark');
  });
});

test('consoles under two paths of one proxy do not get each other’s credential', async () => {
  const credentialsAt = { live: new Set(), trial: new Set() };
  const proxy = createServer((incoming, response) => {
    const [, prefix, path] = /^\/(\w+)(.*)/.exec(incoming.url);
    const { method, headers } = incoming;
    if (method === 'POST') credentialsAt[prefix].add(headers.authorization);
    if (method === 'POST' && headers.authorization === undefined) {
      return void response.writeHead(401).end('{"code": "UNAUTHENTICATED"}');
    }
    const forwarded = request(new URL(path, shop.url), { method, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    incoming.pipe(forwarded.on('error', () => response.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  const origin = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const page = await visit(`${origin}/live/#/namespaces`);
  await page.getByLabel('API key or token').fill('live-key');
  await page.keyboard.press('Enter');
  await page.locator('table').waitFor();

  await page.goto(`${origin}/trial/`);

  await page.getByRole('heading', { level: 1 }).waitFor();
  expect([...credentialsAt.trial]).toEqual([undefined]);
});

describe('requests that stall', () => {
  const MESSAGE_BYTES = 4 * 2 ** 20;
  const url = `${shop.url}api/GetStatus`;
  const headers = { 'content-type': 'application/proto' };
  /** Of fields that the server does not know, and skips. */
  const statusOfCall = async (fields: number) =>
    (await fetch(url, { method: 'POST', headers, body: '\x78\x01'.repeat(fields) })).status;

  async function stall() {
    const stalled = request(url, {
      method: 'POST',
      headers: { ...headers, 'content-length': MESSAGE_BYTES, expect: '100-continue' },
    });
    onTestFinished(() => void stalled.destroy());
    await once(
      stalled.on('error', () => {}),
      'continue',
    );
    return stalled;
  }

  test('keep nobody out with bodies that never come', async () => {
    await Promise.all(range(8).map(stall));

    expect(await statusOfCall(1)).toBe(200);
  });

  test('hold no more than eight messages, and give the room back', async () => {
    const stalled = await Promise.all(range(9).map(stall));
    for (const each of stalled) each.write(new Uint8Array(MESSAGE_BYTES - 1));

    const [refusal] = await Promise.any(stalled.map((each) => once(each, 'response')));
    for (const each of stalled) each.destroy();

    expect(refusal.statusCode).toBe(429);
    await expect.poll(() => statusOfCall(100)).toBe(200);
  });
});
