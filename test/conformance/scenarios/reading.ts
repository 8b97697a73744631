import { type HistoryEvent, HistoryEventFilterType } from '../../../proto/generated/api.ts';
import {
  completeWorkflow,
  continueAsNew,
  differs,
  failWorkflow,
  hours,
  payloads,
  type RequestOf,
  recordMarker,
  type Script,
  scenario,
  UNKNOWN_RUN_ID,
  type Workflow,
} from '../dsl/index.ts';
import { idRanges } from '../dsl/transcript.ts';

const CLOSE_ONLY = { historyEventFilterType: HistoryEventFilterType.CloseEvent };

/** Servers may cut pages where they like, so only the joined pages are recorded. */
async function readPages(wf: Workflow, request: RequestOf<'GetWorkflowExecutionHistory'>, between = async () => {}) {
  const events: HistoryEvent[] = [];
  let pages = 0;
  let nextPageToken: Uint8Array | undefined;
  do {
    const full = { execution: wf.execution, ...request, nextPageToken };
    const page = await wf.script.unrecorded('GetWorkflowExecutionHistory', full);
    events.push(...(page.history?.events ?? []));
    nextPageToken = page.nextPageToken;
    if (++pages === 1) await between();
  } while (nextPageToken.length > 0);
  return { events, pages };
}

async function startWithSignals(s: Script): Promise<Workflow> {
  const wf = await s.startIdle();
  for (const name of ['a', 'b', 'c', 'd']) await wf.signal(name);
  return wf;
}

export const reading = [
  scenario('pages join up into the whole history', async (s) => {
    const wf = await startWithSignals(s);
    const { events, pages } = await readPages(wf, { maximumPageSize: 2 });
    s.note(`events ${idRanges(events)}, in several pages: ${pages > 1}`);
  }),

  scenario('a signal that commits between two pages causes no gap and no repeat', async (s) => {
    const wf = await startWithSignals(s);
    const { events } = await readPages(wf, { maximumPageSize: 2 }, async () => void (await wf.signal('between')));
    s.note(`events ${idRanges(events.slice(0, 9))}, then in order: ${!idRanges(events).includes(',')}`);
  }),

  scenario('pages stay with their run when it continues as new', async (s) => {
    const wf = await startWithSignals(s);
    const request = { maximumPageSize: 2, waitNewEvent: true };
    const { events } = await readPages(wf, request, async () => void (await wf.step(continueAsNew())));
    s.note(`events ${idRanges(events)}`);
  }),

  scenario('a long poll waits for new events, and ends with the run', async (s) => {
    const wf = await s.startIdle();
    const first = await wf.history({ waitNewEvent: true });
    const waiting = wf.beginHistory({ waitNewEvent: true, nextPageToken: first?.nextPageToken });
    await s.settle(200);
    await wf.signal('ping');
    const second = await waiting.finish();
    await wf.terminate();
    await wf.history({ waitNewEvent: true, nextPageToken: second?.nextPageToken });
  }),

  scenario('a long poll for the close event returns that event only', async (s) => {
    const wf = await s.start();
    const waiting = wf.beginHistory({ ...CLOSE_ONLY, waitNewEvent: true });
    await s.settle(200);
    await wf.step(recordMarker('last'), completeWorkflow(payloads('result')));
    await waiting.finish();
    await wf.history(CLOSE_ONLY);
  }),

  scenario('without waiting, a running run has no close event', async (s) => {
    const wf = await s.start();
    await wf.history(CLOSE_ONLY);
  }),

  scenario(
    'the close event of a retried run names the next',
    async (s) => {
      const wf = await s.start({ retryPolicy: { initialInterval: hours(1) } });
      const waiting = wf.run(1).beginHistory({ ...CLOSE_ONLY, waitNewEvent: true });
      await wf.step(failWorkflow());
      await waiting.finish();
    },
    differs('realCloseEvent', [
      / {2}5 WorkflowExecutionContinuedAsNew .*\n(history of .*\n)(.*\n)( {2}5 .*\n)/,
      '$3$1$2',
    ]),
  ),

  scenario('history can be read backwards', async (s) => {
    const wf = await startWithSignals(s);
    const ids: number[] = [];
    let nextPageToken: Uint8Array | undefined;
    do {
      const request = { execution: wf.execution, maximumPageSize: 3, nextPageToken };
      const page = await s.unrecorded('GetWorkflowExecutionHistoryReverse', request);
      ids.push(...(page.history?.events ?? []).map((event) => event.eventId));
      nextPageToken = page.nextPageToken;
    } while (nextPageToken.length > 0);
    s.note(`events ${ids.join(' ')}`);
  }),

  scenario('an unknown workflow or run has no history and no description', async (s) => {
    const wf = await s.start();
    for (const unknown of [s.workflow('nobody'), wf.run(UNKNOWN_RUN_ID)]) {
      await unknown.history();
      await unknown.history({ waitNewEvent: true });
      await unknown.describe();
    }
  }),

  scenario('a description follows the workflow task', async (s) => {
    const wf = await s.start();
    await wf.describe();
    const task = await wf.poll();
    await wf.signal('buffered');
    await wf.describe();
    await task.complete();
    await wf.step(completeWorkflow());
    await wf.describe();
  }),
];
