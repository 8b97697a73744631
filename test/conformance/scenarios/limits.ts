import {
  acceptUpdate,
  type Command,
  cancelExternal,
  completeUpdate,
  completeWorkflow,
  continueAsNew,
  differs,
  failure,
  failWorkflow,
  fields,
  modifyProperties,
  payloadsOfSize,
  recordMarker,
  type Script,
  scenario,
  scheduleActivity,
  signalExternal,
  startChild,
  times,
} from '../dsl/index.ts';
import { LIMITS } from '../limits.ts';

const TOO_LARGE = payloadsOfSize(LIMITS.payloadBytes + 1);
const TOO_LARGE_MEMO = fields({ notes: 'x'.repeat(LIMITS.memoBytes + 1) });

/** Sends a command that is too large from a workflow of its own. */
async function sendTooLarge(s: Script, name: string, command: Command): Promise<void> {
  const wf = await s.start({}, name);
  await wf.step(command);
}

const RETRIED_NOT_TERMINATED = [
  /(history of (\S+) .*\n.*\n {2}5) WorkflowExecutionTerminated .*/g,
  '$1 WorkflowTaskScheduled taskQueue=$2-queue startToCloseTimeout=10s attempt=2',
] as const;

const markers = (count: number, details = {}) => times(count, () => recordMarker('filler', { details }));

export const limits = [
  scenario('a call with too large a payload is refused', async (s) => {
    const wf = await s.start({ input: TOO_LARGE });
    await wf.start({ memo: TOO_LARGE_MEMO });
    await wf.signalWithStart('big', { signalInput: TOO_LARGE });
    await wf.start({ input: payloadsOfSize(LIMITS.payloadBytes - 100) });
    await wf.signal('big', { input: TOO_LARGE });
    await wf.query('big', { query: { queryType: 'big', queryArgs: TOO_LARGE } }).finish();
  }),

  scenario(
    'a command with too large a payload fails its task',
    async (s) => {
      const other = s.workflow('other');
      await sendTooLarge(s, 'activity', scheduleActivity('a', { input: TOO_LARGE }));
      await sendTooLarge(s, 'marker', recordMarker('big', { details: { data: TOO_LARGE } }));
      await sendTooLarge(s, 'child', startChild(other, { input: TOO_LARGE }));
      await sendTooLarge(s, 'signal', signalExternal(other, { input: TOO_LARGE }));
      await sendTooLarge(s, 'memo', modifyProperties({ upsertedMemo: TOO_LARGE_MEMO }));
    },
    differs('runIsKept', RETRIED_NOT_TERMINATED),
  ),

  scenario(
    'a closing command with too large a payload fails its task',
    async (s) => {
      await sendTooLarge(s, 'result', completeWorkflow(TOO_LARGE));
      await sendTooLarge(s, 'failure', failWorkflow(failure('big', { details: TOO_LARGE })));
      await sendTooLarge(s, 'next-run', continueAsNew({ input: TOO_LARGE }));
    },
    differs('runIsKept', RETRIED_NOT_TERMINATED, [
      'BAD_SCHEDULE_ACTIVITY_ATTRIBUTES',
      'BAD_COMPLETE_WORKFLOW_EXECUTION_ATTRIBUTES',
    ]),
  ),

  scenario('too large an activity result fails the activity', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'));
    await (await wf.pollActivity()).complete(TOO_LARGE);
  }),

  scenario('too large a heartbeat fails the activity', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'));
    await (await wf.pollActivity()).heartbeat(TOO_LARGE);
  }),

  scenario('too large an activity failure is cut down', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('a'));
    await (await wf.pollActivity()).fail(failure('big', { type: 'Big', details: TOO_LARGE }));
  }),

  scenario('too large a query result fails the query', async (s) => {
    const wf = await s.startIdle();
    const query = wf.query('state');
    await (await wf.poll()).answerQuery(null, { queryResult: TOO_LARGE });
    await query.finish();
  }),

  scenario('too many pending activities fail the task, and a fixed worker goes on', async (s) => {
    const wf = await s.start();
    await wf.step(...times(LIMITS.pendingActivities + 1, (index) => scheduleActivity(`a${index}`)));
    await wf.step(completeWorkflow());
  }),

  scenario('too many pending children fail the task', async (s) => {
    const wf = await s.start();
    await wf.step(...times(LIMITS.pendingChildren + 1, (index) => startChild(s.workflow(`child-${index}`))));
  }),

  scenario('too many outgoing signals or cancellations fail the task', async (s) => {
    const target = s.workflow('target');
    const signaller = await s.start({}, 'signaller');
    await signaller.step(...times(LIMITS.pendingSignals + 1, () => signalExternal(target)));
    const canceller = await s.start({}, 'canceller');
    await canceller.step(...times(LIMITS.pendingCancels + 1, () => cancelExternal(target)));
  }),

  scenario('a run takes only so many signals', async (s) => {
    const wf = await s.start();
    for (let count = 0; count < LIMITS.signalsPerRun; count++) {
      await s.unrecorded('SignalWorkflowExecution', { workflowExecution: wf.execution, signalName: 'ping' });
    }
    await wf.signal('one more');
    await wf.signalWithStart('one more');
    const sender = await s.start({}, 'sender');
    await sender.step(signalExternal(wf));
    await sender.step();
  }),

  scenario('a run has only so many updates in flight', async (s) => {
    const wf = await s.start();
    for (let count = 1; count <= LIMITS.updatesInFlight; count++) await wf.update(`u${count}`);
    await wf.beginUpdate('one-more').finish();
  }),

  scenario('a run takes only so many updates, and is told to continue as new before that', async (s) => {
    const wf = await s.start();
    for (let done = 0; done < LIMITS.updatesPerRun; done += LIMITS.updatesInFlight) {
      const ids = times(LIMITS.updatesInFlight, (index) => `u${done + index}`);
      for (const id of ids) await wf.update(id);
      await wf.step(...ids.flatMap((id) => [acceptUpdate(id), completeUpdate(id)]));
    }
    await wf.beginUpdate('one-more').finish();
  }),

  scenario('a long history suggests continue-as-new', async (s) => {
    const wf = await s.start();
    const short = await wf.stepAndHold(...markers(LIMITS.historySuggestEvents - 20));
    await short.heartbeat(markers(20));
  }),

  scenario('a large history suggests continue-as-new', async (s) => {
    const wf = await s.start();
    const large = markers(2, { data: payloadsOfSize(0.3 * LIMITS.historySuggestBytes) });
    for (const name of ['first', 'second']) {
      await wf.step(...large);
      await wf.signal(name);
    }
    await wf.poll();
  }),

  scenario('a history that grows too long ends the run', async (s) => {
    const wf = await s.start();
    await wf.step(...markers(LIMITS.historyEvents - 10));
    await wf.signal('fits');
    await wf.step(...markers(10));
    await wf.signal('too late');
  }),

  scenario(
    'a history that grows too large ends the run',
    async (s) => {
      const wf = await s.start();
      for (let count = 0; count < 6; count++)
        await wf.signal('big', { input: payloadsOfSize(0.22 * LIMITS.historyBytes) });
    },
    differs(
      'nothingUnseenIsAcknowledged',
      [/link=.*signal-5.*\n.*/, 'INVALID_ARGUMENT\nwf: signal big -> NOT_FOUND NotFoundFailure{}'],
      ['events=1-8', 'events=1-7'],
      [/7 WorkflowExecutionSignaled .*\n {2}8/, '7'],
    ),
  ),
];
