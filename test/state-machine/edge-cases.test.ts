// Corners that the wire cannot reach on demand, or that Temporal cannot judge.
import { expect, test } from 'vitest';
import type { Init } from '../../proto/codec.ts';
import {
  EventType,
  RespondWorkflowTaskCompletedRequest,
  RetryPolicy,
  StartWorkflowExecutionRequest,
  UpdateRequest,
  WorkflowTaskFailedCause,
} from '../../proto/generated/api.ts';
import { OutboxKind } from '../../proto/generated/records.ts';
import { acknowledge } from '../../server/history/run/acknowledgements.ts';
import { failActivity, returnActivity, startActivity } from '../../server/history/run/activities.ts';
import { recordChildStarted } from '../../server/history/run/children.ts';
import { backoffMs } from '../../server/history/run/retry-policy.ts';
import type { Run } from '../../server/history/run/run.ts';
import { checkPlan } from '../../server/history/run/run-plan.ts';
import { deliverSignal } from '../../server/history/run/signals.ts';
import { startWorkflow } from '../../server/history/run/start.ts';
import { completeWorkflowTask } from '../../server/history/run/task-completion.ts';
import { admitUpdate } from '../../server/history/run/updates.ts';
import { ensureWorkflowTask, startWorkflowTask } from '../../server/history/run/workflow-task.ts';
import * as dsl from '../conformance/dsl/index.ts';
import { World } from './world.ts';

const QUEUE = { name: 'orders' };
const TEN_THOUSAND_YEARS_MS = 315_576_000_000_000;

function startRun(fields: Init<StartWorkflowExecutionRequest> = {}, delayMs?: number) {
  const world = new World();
  const cell = world.cell('a');
  const requestBytes = StartWorkflowExecutionRequest.encode({
    workflowType: { name: 'order' },
    taskQueue: QUEUE,
    ...fields,
  });
  const plan = checkPlan(StartWorkflowExecutionRequest.decode(requestBytes), world.context());
  world.apply(cell, (workflow) =>
    startWorkflow(workflow, { plan, origin: { delayMs }, reusePolicy: 0, conflictPolicy: 0 }),
  );
  const current = () => cell.workflow.run as Run;

  function act<T>(step: (run: Run) => T): T {
    const attempt = world.apply(cell, () => step(current()));
    if (!attempt.ok) throw attempt.error;
    return attempt.value;
  }

  function runTask(request: Init<RespondWorkflowTaskCompletedRequest>, meanwhile?: (run: Run) => void) {
    const decoded = RespondWorkflowTaskCompletedRequest.decode(RespondWorkflowTaskCompletedRequest.encode(request));
    return act((run) => {
      ensureWorkflowTask(run);
      const { task } = startWorkflowTask(run, { identity: 'worker', isCaughtUp: false });
      meanwhile?.(run);
      return completeWorkflowTask(run, task.startId, decoded);
    });
  }

  const events = () => (cell.histories.get(current().info.runId) ?? []).map(({ event }) => event);
  return { world, cell, requestBytes, current, act, runTask, events };
}

const activity = dsl.scheduleActivity('a', { taskQueue: QUEUE });

test('the delay after attempt 10,000 is the maximum interval', () => {
  const policy = RetryPolicy.create({
    initialInterval: dsl.seconds(1),
    backoffCoefficient: 2,
    maximumInterval: dsl.seconds(100),
  });
  expect(backoffMs(policy, 10_000)).toBe(100_000);
});

test('a start delay that was cut short does not hold back the next run', () => {
  const { runTask, events } = startRun({}, 86_400_000);
  runTask({ commands: [dsl.continueAsNew()] });
  expect(events()[0]?.workflowExecutionStartedEventAttributes?.firstWorkflowTaskBackoff).toMatchObject({ seconds: 1 });
});

test('a memo does not keep the request that it came in', () => {
  const { current, requestBytes } = startRun({ input: dsl.payloadsOfSize(100_000), memo: dsl.fields({ step: 1 }) });
  const kept = current().properties.memo?.fields.step?.data;
  expect(String(kept)).toBe('1');
  expect(kept?.buffer === requestBytes.buffer).toBe(false);
});

test('a retry delay and a sticky timeout are bounded', () => {
  const { world, current, act, runTask } = startRun();
  const endless = { seconds: 2 ** 60, nanos: 0 };
  runTask({ commands: [activity], stickyAttributes: { workerTaskQueue: QUEUE, scheduleToStartTimeout: endless } });
  expect(current().state.stickyTimeoutMs).toBe(TEN_THOUSAND_YEARS_MS);

  act((run) => startActivity(run, 5, 'worker'));
  const failure = dsl.failure('later', { nextRetryDelay: endless }) as never;
  act((run) => failActivity(run, { activityId: 'a' }, { failure, identity: 'worker' }));
  expect(current().activities.get(5)?.dueMs).toBe(world.nowMs + TEN_THOUSAND_YEARS_MS);
});

test('an activity that never reached its worker, and is cancelled meanwhile, closes as cancelled', () => {
  const { act, runTask, events } = startRun();
  runTask({ commands: [activity] });
  const started = act((run) => startActivity(run, 5, 'worker'));
  runTask({ commands: [dsl.cancelActivity(5)] });
  act((run) => returnActivity(run, started.activity));
  const last = events().slice(-3);
  expect(last.map((event) => EventType[event.eventType])).toEqual([
    'ActivityTaskCancelRequested',
    'ActivityTaskCanceled',
    'WorkflowTaskScheduled',
  ]);
});

test('a repeated child start is followed by a check, even if the start is recorded already', () => {
  const { cell, act, runTask } = startRun();
  runTask({ commands: [dsl.startChild({ id: 'b', queue: QUEUE } as never)] });
  const [message] = cell.workflow.outbox.all();
  act((run) => run.children.all().map((child) => recordChildStarted(run, child, 'child-run')));
  const result = { kind: 'childStarted', runId: 'child-run', repeated: true } as const;
  act((run) => acknowledge(run.workflow, message ? [{ message, result }] : []));
  expect(cell.workflow.outbox.all().map(({ kind }) => kind)).toEqual([OutboxKind.CheckChild]);
});

test('updates keep their order when the task that answered them is undone', () => {
  const { act, runTask } = startRun();
  for (const updateId of ['u1', 'u2']) {
    const address = { runId: '', firstRunId: '', updateId, requestId: '' };
    act((run) => admitUpdate(run.workflow, address, UpdateRequest.create({ meta: { updateId, identity: '' } })));
  }
  const task = { messages: [], startedEventId: 3 } as never;
  const messages = ['u1', 'u2'].map((updateId) => dsl.acceptUpdate(updateId)(task));
  const commands = [...messages.map(({ id = '' }) => dsl.protocolMessage(id)), dsl.completeWorkflow()];
  const signal = (run: Run) => deliverSignal(run, { requestId: '', attributes: { signalName: 'ping' } });
  expect(runTask({ commands, messages }, signal).error?.message).toBe('UnhandledCommand');

  const retry = act((run) => startWorkflowTask(run, { identity: 'worker', isCaughtUp: false }));
  expect(retry.messages.map((message) => message.protocolInstanceId)).toEqual(['u1', 'u2']);
});

test('the memo upserts of one task are merged in order, and held to the limit together', () => {
  const { current, runTask, events } = startRun();
  runTask({ commands: [dsl.upsertMemo({ a: 1, b: 1 }), dsl.upsertMemo({ a: null, b: 2 })] });
  const memoText = () =>
    Object.entries(current().properties.memo?.fields ?? {}).map(([key, { data }]) => `${key}=${data}`);
  expect(memoText()).toEqual(['b=2']);

  const large = 'x'.repeat(1_200_000);
  runTask({ commands: [dsl.upsertMemo({ c: large }), dsl.upsertMemo({ d: large })] });
  const cause = events().at(-1)?.workflowTaskFailedEventAttributes?.cause;
  expect(cause).toBe(WorkflowTaskFailedCause.BadModifyWorkflowPropertiesAttributes);
  expect(memoText()).toEqual(['b=2']);
});
