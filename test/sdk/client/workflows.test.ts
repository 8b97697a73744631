import { randomUUID } from 'node:crypto';
import {
  ActivityCancelledError,
  ActivityCompletionError,
  ActivityNotFoundError,
  ActivityPausedError,
  ActivityResetError,
  ApplicationFailure,
  CancelledFailure,
  Client,
  QueryNotRegisteredError,
  QueryRejectedError,
  WithStartWorkflowOperation,
  WorkflowClient,
  type WorkflowClientInterceptor,
  WorkflowContinuedAsNewError,
  WorkflowExecutionAlreadyStartedError,
  WorkflowFailedError,
  type WorkflowHandle,
  WorkflowNotFoundError,
  WorkflowUpdateFailedError,
  WorkflowUpdateRPCTimeoutOrCancelledError,
} from 'perdure/client';
import { describe, test } from 'vitest';
import { isTemporal } from '../support/address.ts';
import { beside, describeInBothModes } from '../support/harness.ts';
import { startProxy } from './proxy.ts';
import { namespace, rejection, scrambler, unserved } from './support.ts';
import {
  account,
  awaitApproval,
  awaitDeposit,
  balance,
  close,
  cronRun,
  deposit,
  echo,
  renew,
  statement,
  succeedAtAttempt,
  withdraw,
} from './workflows.ts';

// Every test here also tests the codecs: both sides refuse a payload that the other did not encode.
const dataConverter = { payloadCodecs: [scrambler] };
const workflowsPath = beside(import.meta.url, 'workflows.ts');

describeInBothModes('a client with a worker', { workflowsPath, dataConverter }, ({ client, options, raw }) => {
  const { workflow, connection } = client;
  const open = (opening = 0) => workflow.start(account, { ...options(), args: [opening] });

  async function renewed(handle: WorkflowHandle) {
    const { runId } = await handle.describe();
    await handle.signal(renew);
    return (await rejection(
      workflow.result(handle.workflowId, runId, { followRuns: false }),
    )) as WorkflowContinuedAsNewError;
  }

  describe('results', () => {
    test('arguments go in and the result comes out', async ({ expect }) => {
      const args = ['text', { nested: [1] }, null, 'nul\0 ☃'];
      expect(await workflow.execute(echo, { ...options(), args })).toEqual(args);
      expect(await workflow.execute('echo', options())).toEqual([]);
    });

    test('a failure comes with its cause', async ({ expect }) => {
      const error = await rejection(workflow.execute(succeedAtAttempt, { ...options(), args: [2] }));
      expect(error).toBeInstanceOf(WorkflowFailedError);
      expect(error.message).toBe('Workflow execution failed: The card was declined');
      expect(error.retryState).toBe('RETRY_POLICY_NOT_SET');
      expect(error.cause).toBeInstanceOf(ApplicationFailure);
      expect(error.cause).toMatchObject({ type: 'Declined', details: [{ attempt: 1 }] });
    });

    test('so does a cancellation', async ({ expect }) => {
      const handle = await open();
      await handle.cancel();
      expect((await rejection(handle.result())).cause).toBeInstanceOf(CancelledFailure);
      expect((await handle.describe()).status.name).toBe('CANCELLED');
    });

    test('they follow retries', async ({ expect }) => {
      const handle = await workflow.start(succeedAtAttempt, { ...options(), args: [2], retry: { initialInterval: 1 } });
      expect(await handle.result()).toBe('attempt 2');
      const first = workflow.getHandle(handle.workflowId, handle.firstExecutionRunId, { followRuns: false });
      expect((await rejection(first.result())).retryState).toBe('IN_PROGRESS');
    });

    test('they follow cron runs', async ({ expect }) => {
      const handle = await workflow.start(cronRun, { ...options(), cronSchedule: '@every 1s', followRuns: false });
      expect(await handle.result()).toBe(handle.firstExecutionRunId);
      await handle.terminate('Enough');
      const error = await rejection(workflow.result(handle.workflowId, handle.firstExecutionRunId));
      expect(error.cause.message).toBe('Enough');
    });

    test('they follow continue-as-new, as do the calls of a handle', async ({ expect }) => {
      const handle = await open(1);
      const error = await renewed(handle);
      expect(error).toBeInstanceOf(WorkflowContinuedAsNewError);
      expect(error.newExecutionRunId).toBe((await handle.describe()).runId);
      await handle.signal(deposit, 2);
      await handle.signal(close);
      expect(await handle.result()).toBe(3);
    });

    test.for([0, 1])('they follow a reset, after %d continuations', async (continuations, { expect }) => {
      const handle = await open(5);
      const { workflowId, firstExecutionRunId: runId } = handle;
      // The first task must end before the withdrawal, which the reset then undoes.
      await handle.query(balance);
      await handle.executeUpdate(withdraw, { args: [1] });
      if (continuations > 0) await renewed(handle);
      const { events } = await workflow.getHandle(workflowId, runId).fetchHistory();
      const workflowTaskFinishEventId = events.find((event) => event.workflowTaskCompletedEventAttributes)?.eventId;
      const reset = {
        namespace,
        workflowExecution: { workflowId, runId },
        workflowTaskFinishEventId,
        reason: 'Mended',
      };
      const [signals, updates] = [1, 2];
      await client.workflowService.resetWorkflowExecution({ ...reset, resetReapplyExcludeTypes: [signals, updates] });
      await handle.signal(close);
      expect(await handle.result()).toBe(5);
    });

    test('every wait goes through a method that can be overridden', async ({ expect }) => {
      const waits: string[] = [];
      class Watching extends WorkflowClient {
        override result(...args: Parameters<WorkflowClient['result']>) {
          waits.push(args[0]);
          return super.result(...args) as never;
        }
      }
      const watching = new Watching({ connection, dataConverter });
      const { workflowId, ...rest } = options();
      await watching.execute(echo, { workflowId, ...rest });
      await watching.getHandle(workflowId).result();
      expect(waits).toEqual([workflowId, workflowId]);
    });
  });

  describe('messages', () => {
    test('signals change what queries see', async ({ expect }) => {
      const handle = await open(1);
      await handle.signal(deposit, 2);
      await workflow.getHandle(handle.workflowId).signal('deposit', 4);
      expect(await handle.query(statement, 'EUR')).toBe('7 EUR');
      const unknown = await rejection(handle.query('overdraft'));
      expect(unknown).toBeInstanceOf(QueryNotRegisteredError);
      expect(unknown.message).toContain('overdraft');
    });

    test('a closed workflow answers queries unless the client rules that out', async ({ expect }) => {
      const handle = await open(1);
      await handle.signal(close);
      await handle.result();
      const ask = (queryRejectCondition: 'NOT_OPEN' | 'NOT_COMPLETED_CLEANLY') => {
        const picky = new Client({ connection, dataConverter, workflow: { queryRejectCondition } });
        return picky.workflow.getHandle(handle.workflowId).query(balance);
      };
      expect(await ask('NOT_COMPLETED_CLEANLY')).toBe(1);
      const error = await rejection(ask('NOT_OPEN'));
      expect(error).toBeInstanceOf(QueryRejectedError);
      expect(error).toMatchObject({ status: 2, message: expect.stringContaining('is COMPLETED') });
      await expect(handle.signal(deposit, 1)).rejects.toThrow(WorkflowNotFoundError);
    });

    test('signalWithStart starts a workflow only if there is none', async ({ expect }) => {
      const start = { ...options(), args: [1] as [number], signal: deposit };
      const first = await workflow.signalWithStart(account, { ...start, signalArgs: [2] });
      const second = await workflow.signalWithStart(account, { ...start, signalArgs: [4] });
      expect(second.signaledRunId).toBe(first.signaledRunId);
      await second.signal(close);
      expect(await first.result()).toBe(7);
    });

    test('an update succeeds, is rejected or fails, and its id makes it run once', async ({ expect }) => {
      const handle = await open(10);
      expect(await handle.executeUpdate(withdraw, { args: [3], updateId: 'rent' })).toBe(7);
      expect(await handle.executeUpdate(withdraw, { args: [3], updateId: 'rent' })).toBe(7);

      const rejected = await rejection(handle.executeUpdate(withdraw, { args: [0] }));
      expect(rejected).toBeInstanceOf(WorkflowUpdateFailedError);
      expect(rejected.message).toBe('Workflow Update failed: The amount must be positive');
      const failed = await rejection(handle.executeUpdate(withdraw, { args: [8] }));
      expect(failed.cause).toMatchObject({ type: 'Overdrawn', details: [7] });
    });

    test('an update can be awaited later, through any handle', async ({ expect }) => {
      const handle = await open();
      const update = await handle.startUpdate(awaitDeposit, { waitForStage: 'ACCEPTED' });
      expect(update.workflowRunId).toBe(handle.firstExecutionRunId);

      const impatient = await rejection(client.withDeadline(Date.now() + 200, () => update.result()));
      expect(impatient).toBeInstanceOf(WorkflowUpdateRPCTimeoutOrCancelledError);
      expect(impatient.message).toContain(update.updateId);

      await handle.signal(deposit, 5);
      expect(await workflow.getHandle(handle.workflowId).getUpdateHandle(update.updateId).result()).toBe(5);
      expect(await update.result()).toBe(5);
    });

    test('an update with a start finds or starts its workflow', async ({ expect }) => {
      const start = { ...options(), args: [10] as [number], workflowIdConflictPolicy: 'USE_EXISTING' as const };
      const first = new WithStartWorkflowOperation(account, start);
      expect(await workflow.executeUpdateWithStart(withdraw, { args: [1], startWorkflowOperation: first })).toBe(9);
      await renewed(await first.workflowHandle());

      const second = new WithStartWorkflowOperation(account, start);
      const call = { args: [20] as [number], startWorkflowOperation: second, waitForStage: 'ACCEPTED' as const };
      const update = await workflow.startUpdateWithStart(withdraw, call);
      await expect(update.result()).rejects.toThrow('Not enough money');
      await expect(workflow.startUpdateWithStart(withdraw, call)).rejects.toThrow('already been executed');
      expect(await (await second.workflowHandle()).executeUpdate(withdraw, { args: [2] })).toBe(7);

      const third = new WithStartWorkflowOperation(account, { ...start, workflowIdConflictPolicy: 'FAIL' });
      const refused = workflow.executeUpdateWithStart(withdraw, { args: [1], startWorkflowOperation: third });
      await expect(refused).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
      await expect(third.workflowHandle()).rejects.toThrow(WorkflowExecutionAlreadyStartedError);
    });

    test.skipIf(isTemporal)(
      'a start that finds a later run of a chain gives a handle that can end it',
      async ({ expect }) => {
        const handle = await open();
        await renewed(handle);
        const again = {
          ...options(),
          workflowId: handle.workflowId,
          workflowIdConflictPolicy: 'USE_EXISTING' as const,
        };
        const found = await workflow.start(account, { ...again, args: [0] });
        expect(found.firstExecutionRunId).toBe(handle.firstExecutionRunId);
        await found.terminate();
        await expect(handle.result()).rejects.toThrow('terminated');
      },
    );

    test('updates whose answers are lost run once', async (context) => {
      const proxy = await startProxy(context);
      const flaky = new WorkflowClient({ connection: proxy.connection(), dataConverter });
      const methods = ['ExecuteMultiOperation', 'UpdateWorkflowExecution'];
      for (const method of methods) proxy.loseAnswers(method);

      const start = new WithStartWorkflowOperation(account, {
        ...options(),
        args: [10],
        workflowIdConflictPolicy: 'FAIL',
      });
      await flaky.executeUpdateWithStart(withdraw, { args: [1], startWorkflowOperation: start });
      const handle = await start.workflowHandle();
      await handle.executeUpdate(withdraw, { args: [2] });
      context.expect(methods.map((method) => proxy.callsOf(method).length)).toEqual([2, 2]);
      context.expect(await handle.query(balance)).toBe(7);
    });

    test('interceptors see every call, and can change what goes in and what comes out', async ({ expect }) => {
      const seen: string[] = [];
      const methods = [
        'startWithDetails',
        'signalWithStart',
        'signal',
        'query',
        'startUpdate',
        'startUpdateWithStart',
        'describe',
        'cancel',
        'terminate',
      ];
      const noting = methods.map((method) => ({
        [method]: (input: unknown, next: (input: unknown) => unknown) => {
          seen.push(method);
          return next(input);
        },
      }));
      const doubling: WorkflowClientInterceptor = {
        start: (input, next) => next({ ...input, options: { ...input.options, args: [100] } }),
        signal: (input, next) => next({ ...input, args: [Number(input.args[0]) * 2] }),
        query: async (input, next) => `about ${await next(input)}`,
      };
      const intercepted = new Client({ connection, dataConverter, interceptors: { workflow: [...noting, doubling] } })
        .workflow;

      const start = { ...options(), args: [0] as [number], workflowIdConflictPolicy: 'USE_EXISTING' as const };
      const handle = await intercepted.start(account, start);
      await intercepted.signalWithStart(account, { ...start, signal: deposit, signalArgs: [1] });
      await handle.signal(deposit, 10);
      expect(await handle.query(balance)).toBe('about 121');
      await handle.executeUpdate(withdraw, { args: [1] });
      const startWorkflowOperation = new WithStartWorkflowOperation(account, start);
      await intercepted.executeUpdateWithStart(withdraw, { args: [1], startWorkflowOperation });
      await handle.describe();
      await handle.cancel();
      await intercepted.getHandle((await workflow.start('order', unserved())).workflowId).terminate();
      expect(seen).toEqual(methods);
    });
  });

  describe.for(['token', 'id'])('completing an activity by its %s', (way) => {
    async function pendingApproval() {
      const name = `approvals-${randomUUID()}`;
      const handle = await workflow.start(awaitApproval, { ...options(), args: [name] });
      const { taskToken } = await raw.PollActivityTaskQueue({ namespace, taskQueue: { name } }, { deadlineMs: 70_000 });
      return {
        handle,
        activity: way === 'token' ? taskToken : { workflowId: handle.workflowId, activityId: 'approval' },
      };
    }

    test('it heartbeats and completes, once', async ({ expect }) => {
      const { handle, activity } = await pendingApproval();
      await client.activity.heartbeat(activity, 'half');
      const [pending] = (await handle.describe()).raw.pendingActivities;
      const [details] = await scrambler.decode([...(pending?.heartbeatDetails?.payloads ?? [])]);
      expect(Buffer.from(details?.data ?? []).toString()).toBe('"half"');

      await client.activity.complete(activity, { by: 'Ada' });
      expect(await handle.result()).toEqual({ by: 'Ada' });
      await expect(client.activity.complete(activity, 'again')).rejects.toThrow(ActivityNotFoundError);
    });

    test('it fails', async ({ expect }) => {
      const { handle, activity } = await pendingApproval();
      await client.activity.fail(activity, ApplicationFailure.nonRetryable('No budget', 'Refused', 2030));
      const error = await rejection(handle.result());
      expect(error.message).toBe('Workflow execution failed: No budget');
      expect(error.cause.cause).toMatchObject({ type: 'Refused', details: [2030] });
    });

    test('it learns of a cancellation, and confirms it', async ({ expect }) => {
      const { handle, activity } = await pendingApproval();
      await expect(client.activity.reportCancellation(activity)).rejects.toThrow(ActivityCompletionError);
      await handle.cancel();
      await expect
        .poll(() => client.activity.heartbeat(activity).catch((error) => error))
        .toBeInstanceOf(ActivityCancelledError);
      await client.activity.reportCancellation(activity, 'withdrawn');
      expect((await rejection(handle.result())).cause).toBeInstanceOf(CancelledFailure);
    });

    test.skipIf(isTemporal)('it learns of a pause and of a reset', async ({ expect }) => {
      const { handle, activity } = await pendingApproval();
      const target = { namespace, execution: { workflowId: handle.workflowId }, id: 'approval' };
      await client.workflowService.pauseActivity(target);
      await expect(client.activity.heartbeat(activity)).rejects.toThrow(ActivityPausedError);
      await client.workflowService.resetActivity(target);
      await expect(client.activity.heartbeat(activity)).rejects.toThrow(ActivityResetError);
    });
  });
});
