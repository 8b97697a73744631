// Whether the console shows a long workflow about as fast as a short one.
import type { Browser } from 'playwright-core';
import { launchChromium } from './browser.ts';
import { forEachIndex, startWorkflow } from './scale/calls.ts';
import { scheduleActivity } from './scale/commands.ts';
import { compare, figure, type Side } from './scale/figures.ts';
import { newSession, type Stage, withStage } from './scale/stage.ts';
import { answerActivityTask } from './scale/tasks.ts';
import { CALL, LONG_POLL, type Session } from './workloads/workload.ts';

const SHORT_EVENTS = 500;
const LONG_EVENTS = 50_000;
const ACTIVITIES_PER_STEP = 80;
const EVENTS_PER_ACTIVITY = 3;
const SAMPLES = 9;

export function benchConsole(): Promise<void> {
  // The server would otherwise warn of the long history.
  return withStage({ shrink: 1, flags: ['--log-level', 'error'] }, async (stage) => {
    const short = await makeWorkflow(newSession(stage), SHORT_EVENTS);
    const long = await makeWorkflow(newSession(stage), LONG_EVENTS);
    const browser = await launchChromium();
    try {
      await timePage(browser, stage, short);
      for (let sample = 0; sample < SAMPLES; sample++) {
        for (const workflow of [short, long]) workflow.samples.push(await timePage(browser, stage, workflow));
      }
    } finally {
      await browser.close();
    }
    compare('From the address to a usable page, ms', [short, long], (ms) => ms, { atMost: 3 });
  });
}

interface Subject extends Side<number> {
  readonly workflowId: string;
  readonly samples: number[];
}

/** An open workflow that has run activities, many at a time, until it has at least this many events. */
async function makeWorkflow(session: Session, events: number): Promise<Subject> {
  const { client, namespace, taskQueue } = session;
  const workflowId = `orders-${events}`;
  await startWorkflow(session, workflowId, '');
  for (let step = 0; ; step++) {
    const poll = { namespace, taskQueue: { name: taskQueue } };
    const { taskToken, startedEventId } = await client.PollWorkflowTaskQueue(poll, LONG_POLL);
    const count = Math.min(ACTIVITIES_PER_STEP, Math.ceil(Math.max(events - startedEventId, 0) / EVENTS_PER_ACTIVITY));
    const commands = Array.from({ length: count }, (_none, index) => scheduleActivity(taskQueue, `${step}.${index}`));
    await client.RespondWorkflowTaskCompleted({ namespace, taskToken, commands }, CALL);
    if (count === 0) return { workflowId, label: `${figure(startedEventId + 1)} events`, samples: [] };
    await forEachIndex(count, count, async () => void (await answerActivityTask(session)));
  }
}

/** In a browser that has nothing cached: until the first sentence is shown, and the last activity has opened to a click. */
async function timePage(browser: Browser, { httpUrl }: Stage, { workflowId }: Subject): Promise<number> {
  const page = await browser.newPage();
  const startMs = performance.now();
  await page.goto(`${httpUrl}/#/workflow?id=${workflowId}`, { waitUntil: 'commit' });
  await page.locator('.situation', { hasText: 'It is waiting for a signal' }).waitFor();
  await page.locator('.timeline > details:last-child > summary').click();
  await page.locator('.timeline .payload', { hasText: 'processed' }).waitFor();
  const elapsedMs = performance.now() - startMs;
  await page.close();
  return elapsedMs;
}
