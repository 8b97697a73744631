import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import {
  CommandType,
  NamespaceState,
  ScheduleOverlapPolicy as Policy,
  WorkflowExecutionStatus as Status,
} from '../../proto/generated/api.ts';
import { bytes, eventNames, finish, namespace, range, startTestServer, type TestServer } from '../support/server.ts';
import { at, everySecond, hourly, scheduleOn } from './support.ts';

const fail = {
  commandType: CommandType.FailWorkflowExecution,
  failWorkflowExecutionCommandAttributes: { failure: { message: 'no funds', applicationFailureInfo: {} } },
};

async function withPolicy(server: TestServer, overlapPolicy: Policy) {
  const schedule = scheduleOn(server, Policy[overlapPolicy]);
  await schedule.create({ policies: { overlapPolicy } });
  return schedule;
}

test('each overlap policy does as it says with a run that is still open', async () => {
  const server = await startTestServer();
  const triggeredThrice = async (policy: Policy) => {
    const schedule = await withPolicy(server, policy);
    for (const _count of range(3)) await schedule.trigger();
    return schedule;
  };
  const finishRuns = async (queue: string, count: number) => {
    for (const _count of range(count)) await server.complete(await server.pollWorkflowTask(queue), finish);
  };

  const skip = await triggeredThrice(Policy.Skip);
  expect(await skip.info()).toMatchObject({ actionCount: 1, overlapSkipped: 2, bufferSize: 0 });

  const bufferOne = await triggeredThrice(Policy.BufferOne);
  expect(await bufferOne.info()).toMatchObject({ actionCount: 1, overlapSkipped: 1, bufferSize: 1 });
  await finishRuns('BufferOne', 2);
  expect(await bufferOne.info()).toMatchObject({ actionCount: 2, bufferSize: 0, runningWorkflows: [] });

  const bufferAll = await triggeredThrice(Policy.BufferAll);
  expect(await bufferAll.statuses()).toEqual([Status.Running]);
  await finishRuns('BufferAll', 3);
  expect(await bufferAll.statuses()).toEqual(Array(3).fill(Status.Completed));

  const cancelOther = await triggeredThrice(Policy.CancelOther);
  const [workflowId = '', ...others] = await cancelOther.workflowIds();
  expect(others).toEqual([]);
  expect(eventNames(await server.history(workflowId)).slice(2)).toEqual(['WorkflowExecutionCancelRequested']);
  await finishRuns('CancelOther', 2);
  expect(await cancelOther.info()).toMatchObject({ actionCount: 2, overlapSkipped: 1, bufferSize: 0 });

  const terminateOther = await triggeredThrice(Policy.TerminateOther);
  expect(await terminateOther.statuses()).toEqual([Status.Terminated, Status.Terminated, Status.Running]);

  const allowAll = await triggeredThrice(Policy.AllowAll);
  expect(await allowAll.statuses()).toEqual(Array(3).fill(Status.Running));
});

test('triggers and backfills', async () => {
  const server = await startTestServer();

  const twice = await withPolicy(server, Policy.AllowAll);
  const trigger = { triggerImmediately: { scheduledTime: at('2027-01-01T00:00:07Z') } };
  await Promise.all([twice.patch(trigger), twice.patch(trigger)]);
  expect(await twice.workflowIds(), 'two triggers in one second start two runs').toEqual([
    'AllowAll-2027-01-01T00:00:07Z',
    'AllowAll-2027-01-01T00:00:07Z-2',
  ]);

  const kept = scheduleOn(server, 'kept');
  await kept.create({ policies: { keepOriginalWorkflowId: true } }, { initialPatch: { triggerImmediately: {} } });
  await server.complete(await server.pollWorkflowTask('kept'), finish);
  await kept.trigger();
  expect(await kept.workflowIds()).toEqual(['kept', 'kept']);

  const night = scheduleOn(server, 'night');
  const spec = { cronString: ['45 1 * * *'], timezoneName: 'Australia/Lord_Howe' };
  await night.create({ spec, state: { paused: true } });
  const days = { startTime: at('2025-04-04T14:45Z'), endTime: at('2025-04-06T15:15Z') };
  await night.patch({ backfillRequest: [{ ...days, overlapPolicy: Policy.AllowAll }] });
  expect(await night.workflowIds(), 'both ends are included, and a repeated time runs twice').toEqual([
    'night-2025-04-04T14:45:00Z',
    'night-2025-04-05T14:45:00Z',
    'night-2025-04-05T15:15:00Z',
    'night-2025-04-06T15:15:00Z',
  ]);
  const { startTime } = await server.client.ListScheduleMatchingTimes({ ...night.ref, ...days });
  expect(startTime).toMatchObject(['2025-04-05T14:45Z', '2025-04-05T15:15Z', '2025-04-06T15:15Z'].map(at));
});

test('a schedule acts by itself until its actions are used up', async () => {
  const schedule = scheduleOn(await startTestServer(), 'tick');
  const state = { limitedActions: true, remainingActions: 2 };
  await schedule.create({ spec: everySecond, policies: { overlapPolicy: Policy.AllowAll }, state });
  await expect.poll(schedule.statuses).toHaveLength(2);
  expect(await schedule.describe()).toMatchObject({
    schedule: { state: { remainingActions: 0 } },
    info: { actionCount: 2, futureActionTimes: [] },
  });
});

test('a run is followed through retries and continuations, and the next is told how it ended', async () => {
  const server = await startTestServer();
  const schedule = scheduleOn(server, 'chain');
  const retryPolicy = { maximumAttempts: 2, initialInterval: { nanos: 1e6 } };
  const action = { startWorkflow: { ...schedule.workflow, retryPolicy } };
  await schedule.create({ action, policies: { pauseOnFailure: true } });
  const answer = async (command: Parameters<TestServer['complete']>[1]) => {
    const task = await server.pollWorkflowTask('chain');
    await server.complete(task, command);
    return task.history?.events[0]?.workflowExecutionStartedEventAttributes;
  };

  await schedule.trigger();
  await answer({
    commandType: CommandType.ContinueAsNewWorkflowExecution,
    continueAsNewWorkflowExecutionCommandAttributes: {},
  });
  expect((await schedule.info())?.runningWorkflows).toHaveLength(1);
  await answer({ ...finish, completeWorkflowExecutionCommandAttributes: { result: bytes('42') } });

  await schedule.trigger();
  expect((await answer(fail))?.lastCompletionResult).toMatchObject(bytes('42'));
  expect((await schedule.describe()).schedule?.state?.paused).toBe(false);
  await answer(fail);
  expect(await schedule.describe()).toMatchObject({
    schedule: { state: { paused: true, notes: expect.stringContaining('no funds') } },
    info: { recentActions: [{ startWorkflowStatus: Status.Completed }, { startWorkflowStatus: Status.Failed }] },
  });

  await schedule.trigger();
  expect(await answer(finish)).toMatchObject({
    lastCompletionResult: bytes('42'),
    continuedFailure: { message: 'no funds' },
  });
});

test('a deleted run frees its schedule, and a start that is refused is reported', async () => {
  const server = await startTestServer();
  const schedule = await withPolicy(server, Policy.Skip);
  await schedule.trigger();
  const [workflowId] = await schedule.workflowIds();
  await server.client.DeleteWorkflowExecution({ namespace, workflowExecution: { workflowId } });
  await expect.poll(schedule.info).toMatchObject({ runningWorkflows: [] });

  await server.client.UpdateNamespace({ namespace, updateInfo: { state: NamespaceState.Deprecated } });
  await schedule.trigger();
  expect(await schedule.info()).toMatchObject({
    actionCount: 1,
    invalidScheduleError: expect.stringContaining('deprecated'),
  });
});

test('repeated, stale and bad requests', async () => {
  const server = await startTestServer();
  const schedule = scheduleOn(server, 'once');
  const policies = { overlapPolicy: Policy.AllowAll };
  const create = () => schedule.create({ policies }, { requestId: 'c', initialPatch: { triggerImmediately: {} } });
  await Promise.all([create(), create()]);
  await Promise.all([schedule.trigger('t'), schedule.trigger('t')]);
  expect(await schedule.runs()).toHaveLength(2);
  await expect(schedule.create()).rejects.toMatchObject({ code: status.ALREADY_EXISTS });

  const { conflictToken } = await schedule.describe();
  const update = (requestId: string) => schedule.update({ spec: hourly }, { requestId, conflictToken });
  await update('u');
  await schedule.patch({ pause: 'holiday' });
  await update('u');
  await expect(update('stale')).rejects.toMatchObject({ code: status.FAILED_PRECONDITION });
  expect((await schedule.describe()).schedule?.state).toMatchObject({ paused: true, notes: 'holiday' });

  const withWorkflow = (fields: object) =>
    schedule.update({ action: { startWorkflow: { ...schedule.workflow, ...fields } } });
  const backwards = { startTime: { seconds: 2 }, endTime: { seconds: 1 } };
  const refusals = {
    start_workflow: () => schedule.update({ action: {} }),
    cron_schedule: () => withWorkflow({ cronSchedule: '@daily' }),
    'what the schedule appends': () => withWorkflow({ workflowId: 'x'.repeat(990) }),
    remaining_actions: () => schedule.update({ state: { remainingActions: -1 } }),
    overlap_policy: () => schedule.update({ policies: { overlapPolicy: 99 as Policy } }),
    'cannot both be set': () => schedule.patch({ pause: 'a', unpause: 'b' }),
    'Swap them': () => schedule.patch({ backfillRequest: [backwards] }),
    next_page_token: () => server.client.ListSchedules({ namespace, nextPageToken: Buffer.from('x') }),
    'Did you mean': () => server.client.CountSchedules({ namespace, query: "SchedulId = 'a'" }),
  };
  for (const [cause, send] of Object.entries(refusals)) {
    const error = { code: status.INVALID_ARGUMENT, details: expect.stringContaining(cause) };
    await expect(send(), cause).rejects.toMatchObject(error);
  }

  await server.client.DeleteSchedule(schedule.ref);
  for (const send of [schedule.describe, schedule.trigger, () => server.client.DeleteSchedule(schedule.ref)]) {
    await expect(send()).rejects.toMatchObject({ code: status.NOT_FOUND });
  }
  await schedule.create({ policies }, { initialPatch: { triggerImmediately: { scheduledTime: { seconds: 1 } } } });
  expect(await schedule.runs(), 'runs outlive their schedule').toHaveLength(3);
});
