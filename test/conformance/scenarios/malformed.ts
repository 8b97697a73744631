import {
  completeWorkflow,
  failure,
  failWorkflow,
  fields,
  hours,
  millis,
  type RequestOf,
  Stage,
  scenario,
  scheduleActivity,
  startTimer,
} from '../dsl/index.ts';

const TOO_LONG = 'x'.repeat(1001);
const NEGATIVE = { seconds: -1, nanos: 0 };
const GARBLED = Buffer.from('not a token');

export const malformed = [
  scenario('a malformed start is refused', async (s) => {
    const wf = s.workflow();
    const faults: Record<string, RequestOf<'StartWorkflowExecution'>> = {
      'no id': { workflowId: '' },
      'a long id': { workflowId: TOO_LONG },
      'no type': { workflowType: undefined },
      'a long type': { workflowType: { name: TOO_LONG } },
      'no queue': { taskQueue: undefined },
      'an empty queue name': { taskQueue: { name: '' } },
      'a long queue name': { taskQueue: { name: TOO_LONG } },
      'a reserved queue name': { taskQueue: { name: '/_sys/queue' } },
      'a long request id': { requestId: TOO_LONG },
      'a negative execution timeout': { workflowExecutionTimeout: NEGATIVE },
      'a negative run timeout': { workflowRunTimeout: NEGATIVE },
      'a negative task timeout': { workflowTaskTimeout: NEGATIVE },
      'a negative delay': { workflowStartDelay: NEGATIVE },
      'a duration of mixed signs': { workflowRunTimeout: { seconds: 1, nanos: -1 } },
      'a negative retry interval': { retryPolicy: { initialInterval: NEGATIVE } },
      'a coefficient below 1': { retryPolicy: { backoffCoefficient: 0.5 } },
      'a maximum below the first interval': { retryPolicy: { initialInterval: hours(2), maximumInterval: hours(1) } },
      'negative attempts': { retryPolicy: { maximumAttempts: -1 } },
      'an unknown timeout type': { retryPolicy: { nonRetryableErrorTypes: ['TemporalTimeout:Lunch'] } },
      'a negative priority': { priority: { priorityKey: -1 } },
      'a long fairness key': { priority: { fairnessKey: 'x'.repeat(65) } },
      'a negative weight': { priority: { fairnessWeight: -1 } },
      'an empty link': { links: [{}] },
      'no namespace': { namespace: '' },
      'an unknown namespace': { namespace: s.unique('nowhere') },
    };
    for (const [fault, request] of Object.entries(faults)) {
      await s.call(fault, 'StartWorkflowExecution', wf.startRequest(request));
    }
  }),

  scenario('an id of the greatest length works', async (s) => {
    const wf = s.workflow();
    const workflowId = wf.id.padEnd(1000, 'x');
    await s.call('start', 'StartWorkflowExecution', wf.startRequest({ workflowId }));
    await wf.step(startTimer('t'.repeat(1000), millis(1)));
    await wf.step(completeWorkflow());
  }),

  scenario('a call that names no workflow, or a malformed run id, is refused', async (s) => {
    const wf = await s.start();
    const executions = { 'no execution': undefined, 'no id': {}, 'a bad run id': { workflowId: wf.id, runId: 'bad' } };
    for (const [fault, execution] of Object.entries(executions)) {
      s.note(fault);
      await wf.signal('ping', { workflowExecution: execution });
      await wf.cancel({ workflowExecution: execution });
      await wf.terminate({ workflowExecution: execution });
      await wf.reset(3, { workflowExecution: execution });
      await wf.history({ execution });
      await wf.query('state', { execution }).finish();
      await wf.beginUpdate('u1', Stage.Completed, { workflowExecution: execution }).finish();
      await s.call('describe', 'DescribeWorkflowExecution', { execution });
      await s.call('delete', 'DeleteWorkflowExecution', { workflowExecution: execution });
    }
  }),

  scenario('a message without a name is refused', async (s) => {
    const wf = await s.start();
    await wf.signal('');
    await wf.signal(TOO_LONG);
    await wf.signalWithStart('');
    await wf.query('').finish();
    await wf.query('none', { query: undefined }).finish();
    const requests = [undefined, { input: { name: 'change' } }, { meta: {} }, { meta: {}, input: {} }];
    for (const request of requests) await wf.beginUpdate('u1', Stage.Completed, { request }).finish();
    await wf.beginUpdate('u1', Stage.Completed, wf.updateRequest(TOO_LONG)).finish();
    await s.call('poll no update', 'PollWorkflowExecutionUpdate', {});
  }),

  scenario('a garbled or missing token is refused', async (s) => {
    const rpcs = [
      'RespondWorkflowTaskCompleted',
      'RespondWorkflowTaskFailed',
      'RespondActivityTaskCompleted',
      'RespondActivityTaskFailed',
      'RespondActivityTaskCanceled',
      'RecordActivityTaskHeartbeat',
      'RespondQueryTaskCompleted',
    ] as const;
    for (const rpc of rpcs) {
      await s.call(`${rpc}, garbled`, rpc, { taskToken: GARBLED });
      await s.call(`${rpc}, missing`, rpc, {});
      await s.call(`${rpc}, unknown namespace`, rpc, { taskToken: GARBLED, namespace: s.unique('nowhere') });
    }
    const wf = await s.start();
    await wf.history({ nextPageToken: GARBLED });
  }),

  scenario('a call about an activity needs both its ids', async (s) => {
    const wf = await s.start();
    await s.call('no activity id', 'RespondActivityTaskCompletedById', { workflowId: wf.id });
    await s.call('no activity id', 'RecordActivityTaskHeartbeatById', { workflowId: wf.id });
    await s.call('unknown workflow', 'RespondActivityTaskCompletedById', { workflowId: `${wf.id}-2`, activityId: 'a' });
  }),

  scenario('a malformed poll is refused', async (s) => {
    const { queue } = s.workflow();
    for (const rpc of ['PollWorkflowTaskQueue', 'PollActivityTaskQueue'] as const) {
      await s.call(`${rpc}, no queue`, rpc, {});
      await s.call(`${rpc}, a long identity`, rpc, { taskQueue: queue, identity: TOO_LONG });
      await s.call(`${rpc}, an unknown namespace`, rpc, { taskQueue: queue, namespace: s.unique('nowhere') });
    }
    await s.call('describe no queue', 'DescribeTaskQueue', {});
  }),

  scenario('NUL and half a surrogate pair are stored in names and messages', async (s) => {
    const odd = 'a\0b\ud83d';
    const wf = await s.start({ workflowType: { name: odd }, memo: fields({ [odd]: odd }), identity: odd });
    await wf.signal(odd);
    await wf.step(scheduleActivity(odd, { activityType: { name: odd }, retryPolicy: { initialInterval: millis(10) } }));
    await (await wf.pollActivity()).fail(failure(odd, { type: odd }));
    await (await wf.pollActivity()).complete();
    await wf.step(startTimer(odd, millis(1)));
    await wf.step(failWorkflow(failure(odd)));
    await wf.describe();
  }),

  scenario('NUL and half a surrogate pair are stored in ids, beside an ordinary start', async (s) => {
    const [odd, ordinary] = [s.workflow('a\0b\ud83d'), s.workflow('ordinary')];
    const starts = [odd, ordinary].map((wf) => s.begin('start', 'StartWorkflowExecution', wf.startRequest()));
    for (const start of starts) await start.finish();
    await odd.step(completeWorkflow());
    await ordinary.step(completeWorkflow());
  }),
];
