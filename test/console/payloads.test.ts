import { randomBytes } from 'node:crypto';
import { createCodecServer } from 'perdure/worker';
import type { Page } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { EncryptionCodec } from '../../examples/encryption/codec.ts';
import { packagePath } from '../../proto/package-files.ts';
import { queryOnce } from '../support/postgres.ts';
import { stablePort } from '../support/stable-port.ts';
import { act, situation, textOf, unfoldAll, useBrowser } from './browser.ts';
import { openShop, orderOf } from './shop/shop.ts';

const MARKUP = `<img src=x onerror=alert(1)><b id="bold">'&amp;#?/%`;

const payloadCodecs = [new EncryptionCodec({ currentId: 'one', keys: new Map([['one', randomBytes(32)]]) })];
const failureConverterPath = packagePath('examples/encryption/failure-converter.ts');
const port = await stablePort();
const codecServer = `http://127.0.0.1:${port}`;
const [shop, secretShop, visit] = await Promise.all([
  openShop(),
  openShop({ console: { codecServer }, dataConverter: { payloadCodecs, failureConverterPath } }),
  useBrowser(),
]);
const codec = await createCodecServer({
  payloadCodecs,
  port,
  allowedOrigins: [new URL(secretShop.url).origin],
  authorize: ({ headers, namespace }) => headers.authorization === 'Bearer open-sesame' && namespace === 'default',
});
afterAll(() => codec.close());

async function expectAsText(page: Page, times: number): Promise<void> {
  const shown = async () => (await page.getByRole('main').innerText()).replaceAll('\\"', '"').replaceAll("\\'", "'");
  await expect.poll(async () => (await shown()).split(MARKUP).length - 1).toBeGreaterThanOrEqual(times);
  expect(await page.locator('main img, #bold').count()).toBe(0);
}

test('markup in ids, type names, payloads and failures appears as text on every page', async () => {
  const { admin } = shop;
  await admin.SetConcurrencyLimit({ name: MARKUP, covers: { activityTypes: [MARKUP] }, slots: 1 });
  await shop.start('parrot', MARKUP, { args: [MARKUP], memo: { [MARKUP]: MARKUP }, priority: { fairnessKey: MARKUP } });
  await admin.CreateSchedule({ scheduleId: MARKUP, note: MARKUP, action: { workflowType: MARKUP, taskQueue: MARKUP } });
  await admin.UpdateNamespace({ description: MARKUP });
  await admin.StartBatch({ filter: "WorkflowId = 'none'", reason: MARKUP, cancel: {} });
  await queryOnce(shop.databaseUrl, `select perdure.signal_workflow($x$${MARKUP} gone$x$, 'x')`);
  const page = await visit(shop.url);
  const follow = (name: string) => page.getByRole('link', { name, exact: true }).first().click();

  await expectAsText(page, 4);
  await follow(MARKUP);
  await situation(page).toMatch(`No worker polls the queue ${MARKUP}, so the activity ${MARKUP} cannot begin.`);
  expect(await page.title()).toBe(`${MARKUP} · Perdure`);
  await textOf(await act(page, 'Query', { 'Query name': MARKUP })).toMatch(JSON.stringify(MARKUP));
  await page.keyboard.press('Escape');
  for (const [section, times] of [
    ['Task queues', 1],
    ['Limits', 2],
    ['Schedules', 2],
  ] as const) {
    await follow(section);
    await expectAsText(page, times);
    await follow(MARKUP);
    await textOf(page.getByRole('heading', { level: 1 })).toBe(MARKUP);
    await expectAsText(page, 3);
  }
  for (const address of [
    'batches',
    'namespaces',
    'transactions?state=Refused',
    `workflows?filter=${encodeURIComponent(MARKUP)}`,
  ]) {
    await page.goto(`${shop.url}#/${address}`);
    await expectAsText(page, 1);
  }

  await page.goto(`${shop.url}#/workflow?id=${encodeURIComponent(MARKUP)}`);
  await act(page, 'Signal', { 'Signal name': MARKUP });
  await situation(page).toMatch(`with ${MARKUP}`);
  await unfoldAll(page);
  await expectAsText(page, 18);
  await follow('Events');
  await page.locator('.events').waitFor();
  await unfoldAll(page);
  await expectAsText(page, 30);
});

test('payloads and failures are decoded through the codec server, with a token of its own', async () => {
  await (await secretShop.start('order', 'secret', orderOf('acme', 'declined'))).result().catch(() => {});
  const page = await visit(`${secretShop.url}#/workflow?id=secret`, { alsoCalls: codecServer });
  await textOf(page.locator('.panels')).toMatch(/binary\/encrypted.*answered with status 403/);
  await situation(page).toMatch('Encoded failure');

  await act(page, 'Settings', { 'Token for the codec server': 'open-sesame' });

  await situation(page).toMatch('The card was declined');
  await textOf(page.locator('.panels')).toMatch(/"customer": "acme".*insufficient_funds/);
  await unfoldAll(page);
  await textOf(page.locator('.timeline')).toMatch(/"warehouse": "Rotterdam".*CardDeclined: The card was declined/);
});

test('with no codec server, bytes are shown as such, and a long payload in part', async () => {
  await shop.start('idle', 'bytes', {
    taskQueue: 'nobody',
    args: [Uint8Array.of(0, 255)],
    memo: { text: `${'x'.repeat(9000)}end` },
  });
  const page = await visit(`${shop.url}#/workflow?id=bytes`);

  await textOf(page.locator('.panels')).toMatch(/"@base64": "AP8=".*--codec-server.*x Show all/);
  await page.getByRole('button', { name: 'Show all' }).click();
  await textOf(page.locator('.panels')).toMatch('xend"');
});
