// A real Chromium, and the steps that a person takes in the console.
import { join } from 'node:path';
import axe from 'axe-core';
import type { BrowserContextOptions, Locator, Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../bench/browser.ts';

const TIMEOUT_MS = 30_000;
const WINDOW = { viewport: { width: 1360, height: 860 }, locale: 'en-GB', timezoneId: 'Europe/Paris' };

/** Call it at the top of a file. Each visit fails its test if the page throws, breaks its policy or calls elsewhere. */
export async function useBrowser() {
  const browser = await launchChromium();
  afterAll(() => browser.close());
  return async function visit(
    url: string,
    { alsoCalls, ...options }: BrowserContextOptions & { alsoCalls?: string } = {},
  ) {
    const context = await browser.newContext({ ...WINDOW, ...options });
    const page = await context.newPage();
    const origins = [new URL(url).origin, alsoCalls];
    const faults: string[] = [];
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on('pageerror', (error) => faults.push(String(error.stack)));
    page.on('dialog', (dialog) => faults.push(`A script opened a dialog: ${dialog.message()}`));
    page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    page.on('request', (request) => origins.includes(new URL(request.url()).origin) || faults.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

export function textOf(locator: Locator) {
  return expect.poll(async () => (await locator.allInnerTexts()).join('\n').replace(/\s+/g, ' '), {
    timeout: TIMEOUT_MS,
  });
}

export const situation = (page: Page) => textOf(page.getByRole('region', { name: 'Situation' }));

export function column(page: Page, title: string) {
  return expect.poll(() => page.locator(`td[data-title="${title}"]`).allInnerTexts(), { timeout: TIMEOUT_MS });
}

/** Opens a form with its button, fills it in by its labels, and sends it. Resolves to the form. */
export async function act(
  scope: Page | Locator,
  button: string,
  values: Record<string, string> = {},
): Promise<Locator> {
  await scope.getByRole('button', { name: button, exact: true }).first().click();
  const form = ('page' in scope ? scope.page() : scope).getByRole('dialog');
  await fill(form, values);
  await form.locator('[type=submit]').click();
  return form;
}

export async function fill(form: Locator, values: Record<string, string>): Promise<void> {
  for (const [label, value] of Object.entries(values)) {
    const field = form.getByLabel(label, { exact: true });
    if (await field.evaluate(({ tagName }) => tagName === 'SELECT')) await field.selectOption({ label: value });
    else await field.fill(value);
  }
}

export async function unfoldAll(page: Page): Promise<void> {
  for (const summary of await page.locator('.rows > details:not([open]) > summary').elementHandles())
    await summary.click();
}

export async function savePicture(page: Page, name: string, fullPage = true): Promise<void> {
  const folder = process.env.PERDURE_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage });
}

/** What axe finds, of any impact. */
export async function accessibilityFaults(page: Page): Promise<string[]> {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ resultTypes: ["violations"] })');
  return violations.flatMap(({ id, impact, nodes }) =>
    nodes.map(({ html }) => `${impact} ${id}: ${html.slice(0, 200)}`),
  );
}
