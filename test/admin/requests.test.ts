import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { perdureJson, startServerWithWorker } from '../cli/client-harness.ts';
import { activity, namespace, signalNames, startTestServer } from '../support/server.ts';
import { connectAdmin } from './admin-client.ts';

const ECHO = { workflowType: 'echo', taskQueue: 'orders', wait: true };
const ORDER = { workflowType: 'order', taskQueue: 'orders' };

const encoded = (encoding: string, data: string) => ({
  metadata: { encoding: Buffer.from(encoding) },
  data: Buffer.from(data),
});

test('a reply holds data as a Value only if that changes nothing', async () => {
  const admin = connectAdmin(await startServerWithWorker());
  const echo = async (text: string, jsonText = false) =>
    (await admin.StartWorkflow({ ...ECHO, argsJson: [text], jsonText })).outcome;

  const deep = `${'['.repeat(200)}${']'.repeat(200)}`;
  for (const text of ['{"id": 9007199254740993}', '0.12345678901234567890', '1e400', '1e-400', '"\\ud800"', deep]) {
    expect(await echo(text)).toMatchObject({ result: undefined, resultJson: text });
  }
  expect((await echo('9007199254740991'))?.result?.numberValue).toBe(9007199254740991);
  expect((await echo('"9007199254740993"'))?.result?.stringValue).toBe('9007199254740993');
  expect(await echo(' 1.10 ', true)).toMatchObject({ result: undefined, resultJson: ' 1.10 ' });

  const awkward = '{"__proto__":[null,false,0,"",{},[]]}';
  const value = (await echo(awkward))?.result ?? {};
  const { outcome } = await admin.StartWorkflow({ ...ECHO, args: [value], jsonText: true });
  expect(outcome?.resultJson).toBe(awkward);
});

test("a bad request is refused in the admin API's own words", async () => {
  const admin = connectAdmin(await startTestServer());
  const workflowId = 'job_id';
  await admin.StartWorkflow({ ...ORDER, workflowId });
  const refusals: [() => Promise<unknown>, RegExp][] = [
    [() => admin.StartWorkflow({ ...ORDER, argsJson: ['hello'] }), /^args_json\[0\] is not JSON/],
    [() => admin.StartWorkflow({ ...ORDER, args: [{ boolValue: true }], argsJson: ['1'] }), /either args or args_json/],
    [() => admin.StartWorkflow({ ...ORDER, memo: { id: { numberValue: 2 ** 53 } } }), /^memo\["id"\] .* in memo_json/],
    [() => admin.StartWorkflow({ ...ORDER, runTimeout: { seconds: -1 } }), /^run_timeout is -1 s/],
    [() => admin.StartWorkflow({ ...ORDER, idReusePolicy: 'never' }), /must be one of AllowDuplicate, /],
    [() => admin.GetHistory({ workflowId, pageToken: Buffer.from('?') }), /^page_token is garbled/],
    [() => admin.ResetWorkflow({ workflowId }), /names no point/],
    [() => admin.StartBatch({ reason: 'slip', terminate: {} }), /^filter is not set/],
    [() => admin.UpdateNamespace({ state: 'Deleted' }), /must be one of Registered, Deprecated\./],
    [() => admin.UpdateNamespace({ retention: { seconds: 1 } }), /^retention is 1 s/],
    [() => admin.DeleteNamespace({}), /^namespace is not set/],
  ];
  for (const [call, message] of refusals) {
    await expect(call()).rejects.toMatchObject({
      code: status.INVALID_ARGUMENT,
      details: expect.stringMatching(message),
    });
  }
  await expect(admin.StartWorkflow({ ...ORDER, workflowId })).rejects.toThrow(/"job_id".* set id_conflict_policy/);
  expect((await admin.CountWorkflows({})).count).toBe(1);
});

test('a request that is sent again with its id takes effect once', async () => {
  const server = await startServerWithWorker();
  const admin = connectAdmin(server);
  const twice = async <Reply>(call: () => Promise<Reply>) => {
    const reply = await call();
    expect(await call()).toEqual(reply);
    return reply;
  };
  const { workflowId } = await twice(() => admin.StartWorkflow({ ...ORDER, requestId: 'start' }));
  await twice(() => admin.SignalWorkflow({ workflowId, name: 'nudge', requestId: 'signal' }));
  await twice(() => admin.UpdateWorkflow({ workflowId, name: 'add', argsJson: ['1'], requestId: 'update' }));
  const events = await server.history(workflowId);
  expect(signalNames(events)).toEqual(['nudge']);
  expect(events.filter((event) => event.workflowExecutionUpdateAcceptedEventAttributes)).toHaveLength(1);

  await twice(() => admin.ResetWorkflow({ workflowId, to: { task: 'LastWorkflowTask' }, requestId: 'reset' }));
  expect((await admin.CountWorkflows({})).count).toBe(2);
});

test('describe shows why an activity is stuck, and history shows data that is not JSON', async () => {
  const server = await startTestServer();
  const admin = connectAdmin(server);
  await server.start('stuck', { input: { payloads: [encoded('binary/encrypted', 'abc')] } });
  const retryPolicy = { initialInterval: { seconds: 3600 }, maximumAttempts: 5 };
  await server.complete(await server.pollWorkflowTask(), activity('pay', { retryPolicy }));
  const { taskToken } = await server.pollActivityTask();
  const applicationFailureInfo = { type: 'Card', details: { payloads: [encoded('json/plain', '402')] } };
  const failure = { message: 'declined', applicationFailureInfo };
  await server.client.RespondActivityTaskFailed({ namespace, taskToken, failure });

  const { pendingActivities } = await admin.DescribeWorkflow({ workflowId: 'stuck' });
  const lastFailure = { message: 'declined', type: 'Card', details: [{ numberValue: 402 }] };
  expect(pendingActivities).toMatchObject([{ activityType: 'charge', attempt: 2, maximumAttempts: 5, lastFailure }]);
  const { events } = await admin.GetHistory({ workflowId: 'stuck', jsonText: true });
  expect(events[0]?.attributesJson).toContain('"input":[{"@encoding":"binary/encrypted","@base64":"YWJj"}]');
});

test('updating a schedule that an SDK made keeps what JSON cannot express', async () => {
  const { client } = await startServerWithWorker();
  const secret = encoded('binary/encrypted', 'abc');
  const startWorkflow = {
    workflowId: 'report',
    workflowType: { name: 'echo' },
    taskQueue: { name: 'orders' },
    input: { payloads: [secret, encoded('binary/null', '')] },
    memo: { fields: { secret } },
    header: { fields: { tenant: secret } },
    retryPolicy: { maximumAttempts: 3 },
  };
  const ref = { namespace, scheduleId: 'sdk' };
  await client.CreateSchedule({ ...ref, requestId: 'create', schedule: { spec: {}, action: { startWorkflow } } });
  const stored = async () => (await client.DescribeSchedule(ref)).schedule?.action?.startWorkflow;

  await perdureJson('schedule update sdk --task-queue other');
  expect(await stored()).toMatchObject({ ...startWorkflow, taskQueue: { name: 'other' } });
  await perdureJson('schedule update sdk --input 7');
  expect((await stored())?.input).toMatchObject({ payloads: [encoded('json/plain', '7')] });
});

test('a change to a closed run is refused with its name, while SDKs get the words that they compare', async () => {
  const server = await startTestServer();
  const admin = connectAdmin(server);
  const workflowId = 'order-1';
  const { runId } = await server.start(workflowId);
  await admin.TerminateWorkflow({ workflowId });
  const refusal = (run: string) => ({
    code: status.NOT_FOUND,
    details: `workflow execution already completed: ${run} of workflow "order-1" is not open. Describe it to see how it ended.`,
  });

  await expect(admin.SignalWorkflow({ workflowId, name: 'pay' })).rejects.toMatchObject(refusal('the latest run'));
  await expect(admin.UpdateWorkflow({ workflowId, name: 'pay' })).rejects.toMatchObject(refusal('the latest run'));
  await expect(admin.PauseWorkflow({ workflowId })).rejects.toMatchObject(refusal('the latest run'));
  await expect(admin.TerminateWorkflow({ workflowId, runId })).rejects.toMatchObject(refusal(`run "${runId}"`));
  await expect(server.signal(workflowId, 'pay')).rejects.toMatchObject({
    details: 'workflow execution already completed',
  });
});
