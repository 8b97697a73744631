// What becomes of requests that applications make in SQL.
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { OperatorService } from '../../proto/generated/api.ts';
import { connectAdmin } from '../admin/admin-client.ts';
import { perdure, perdureJson, useAddress } from '../cli/client-harness.ts';
import { countRows } from '../housekeeping/rows.ts';
import { isBehindPooler } from '../support/postgres.ts';
import { finish, namespace, range, signalNames, startTestServer } from '../support/server.ts';
import { blockSettling, connect, startOf, textsOf } from './support.ts';

async function setUp(options: Parameters<typeof startTestServer>[0] = {}) {
  const server = await startTestServer(options);
  const app = await connect(server.databaseUrl);
  // With a grant the feature counts as in use, so that a request which sends no notification is found soon.
  await app.value('perdure.grant_namespace(current_user::text)');
  return { server, app };
}

test('a committed request takes effect, one rolled back does not, and an open transaction holds up nobody', async () => {
  const { server, app } = await setUp();
  const slow = await connect(server.databaseUrl);
  await server.start('account');
  await slow.rows('begin');
  const late = await slow.signal('account', 'made first, committed last');

  await app.rows('begin');
  const undone = await app.start('undone');
  await app.rows('rollback');
  await app.rows('begin');
  await app.signal('account', 'one');
  await app.rows('savepoint before');
  await app.signal('account', 'undone');
  await app.rows('rollback to before');
  const last = await app.signal('account', 'two');
  await app.rows('commit');
  expect(await app.outcomeOf(last)).toMatchObject({ state: 'Applied', kind: 'Signal', workflow_id: 'account' });
  await slow.rows('commit');
  await app.outcomeOf(late);

  expect(signalNames(await server.history('account'))).toEqual(['one', 'two', 'made first, committed last']);
  expect(await app.describe(undone)).toBeUndefined();
  await expect(server.history('undone')).rejects.toThrow('not found');
});

test('the requests of one transaction keep their order through refusals, large payloads and many pages', async () => {
  const { server, app } = await setUp();
  await app.rows('begin');
  const early = await app.signal('één', 'early');
  const first = await app.start('één', { notify: false });
  const second = await app.start('één');
  const names = range(80).map(String);
  let last = '';
  for (const name of names) {
    const args = JSON.stringify(['x'.repeat(name.endsWith('7') ? 100_000 : 3000)]);
    last = await app.value(`perdure.signal_with_start('één', 'order', 'orders', $1, $2)`, name, args);
  }
  await app.rows('commit');

  const { run_id } = await app.outcomeOf(last);
  expect(await app.describe(early)).toMatchObject({ state: 'Refused', error_code: 'NOT_FOUND' });
  expect(await app.describe(first)).toMatchObject({ state: 'Applied', run_id, started: true });
  expect(await app.describe(second)).toMatchObject({
    error_code: 'ALREADY_EXISTS',
    error_message: expect.stringContaining(`"één" (run ${run_id}) is already running`),
  });
  expect(signalNames(await server.history('één'))).toEqual(names);
  await expect.poll(() => server.metric('perdure_requests_total{outcome="refused"}')).toBe(2);
});

test('arguments keep their digits, and options reach the run', async () => {
  const { server, app } = await setUp();
  await connectAdmin(server).AddSearchAttributes({ attributes: { Total: 'Int' } });
  const options = `{
    "execution_timeout": "2 hours", "run_timeout": "1h", "task_timeout": "1500ms", "start_delay": "1 minute",
    "id_reuse_policy": "REJECT_DUPLICATE", "identity": "shop", "static_summary": "An order", "cron_schedule": null,
    "retry_policy": {"initial_interval": "2s", "maximum_attempts": 3, "non_retryable_error_types": ["Fraud"]},
    "priority": {"priority_key": 1, "fairness_key": "acme", "fairness_weight": 2.5},
    "memo": {"note": 1.10}, "headers": {"trace": "abc"}, "search_attributes": {"Total": 9007199254740993}
  }`;
  const args = `[123456789012345678901234567890.10, null, {"name": "Zoë '\\"; --"}]`;
  await app.outcomeOf(
    await app.value(`perdure.start_workflow('rich', 'order', 'orders', $1, options => $2)`, args, options),
  );

  const events = await server.history('rich');
  expect(textsOf(startOf(events)?.input)).toEqual([
    '123456789012345678901234567890.10',
    'null',
    `{"name": "Zoë '\\"; --"}`,
  ]);
  const json = (text: string) => ({ metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from(text) });
  expect(startOf(events)).toMatchObject({
    identity: 'shop',
    workflowExecutionTimeout: { seconds: 7200 },
    workflowRunTimeout: { seconds: 3600 },
    workflowTaskTimeout: { seconds: 1, nanos: 500_000_000 },
    firstWorkflowTaskBackoff: { seconds: 60 },
    retryPolicy: { initialInterval: { seconds: 2 }, maximumAttempts: 3, nonRetryableErrorTypes: ['Fraud'] },
    priority: { priorityKey: 1, fairnessKey: 'acme', fairnessWeight: 2.5 },
    memo: { fields: { note: json('1.10') } },
    header: { fields: { trace: json('"abc"') } },
    searchAttributes: { indexedFields: { Total: json('9007199254740993') } },
  });
  expect(events[0]?.userMetadata?.summary).toMatchObject(json('"An order"'));

  await app.outcomeOf(await app.start('cron', { cron_schedule: 'CRON_TZ=Europe/Oslo 0 9 * * *' }));
  expect(startOf(await server.history('cron'))?.cronSchedule).toBe('CRON_TZ=Europe/Oslo 0 9 * * *');
  expect(await app.outcomeOf(await app.start('unknown', { search_attributes: { Totl: 1 } }))).toMatchObject({
    error_code: 'INVALID_ARGUMENT',
    error_message: expect.stringContaining('"Totl" is not defined'),
  });
});

test("bad arguments raise in the caller's transaction", async () => {
  const { app } = await setUp({ limits: { payloadBytes: 1000, memoBytes: 500, messageBytes: 5000 } });
  const withOptions = (options: unknown) => `start_workflow('a', 't', 'q', options => '${JSON.stringify(options)}')`;
  const cases = [
    [`start_workflow('', 't', 'q')`, 'workflow_id is "", but must be a text that is not empty'],
    [`start_workflow('a', null, 'q')`, 'workflow_type is NULL'],
    [`start_workflow(repeat('é', 501), 't', 'q')`, 'is 1002 bytes, over the limit of 1000'],
    [`start_workflow('a', 't', '/_sys/q')`, 'reserved'],
    [`start_workflow('a', 't', 'q', '{"a": 1}')`, 'args is {"a": 1}, but must be a JSON array'],
    [
      `start_workflow('a', 't', 'q', jsonb_build_array(repeat('x', 999)))`,
      'args is 1001 bytes, over the limit of 1000',
    ],
    [`start_workflow('a', 't', 'q', namespace => 'nope')`, 'Namespace "nope" is not found'],
    [`start_workflow('a', 't', 'q', '[1]', options => '{"encoded": true}')`, 'args[0] is 1, but must be a payload'],
    [`signal_workflow('a', 's', '[{"metadata": {"encoding": "no!"}}]', options => '{"encoded": true}')`, 'a payload'],
    [`signal_workflow('a', '')`, 'signal_name is ""'],
    [`signal_workflow('a', 's', options => '{"memo": {}}')`, 'unknown key "memo"'],
    [`signal_workflow('a', 's', options => '{"run_id": "7"}')`, 'must be a UUID'],
    [`signal_with_start('a', 't', 'q', 's', options => '{"id_conflict_policy": "fail"}')`, 'UseExisting or'],
    [withOptions([]), 'options is [], but must be a JSON object'],
    [withOptions({ runTimeout: '1s' }), 'options has the unknown key "runTimeout". Use one of: cron_schedule, '],
    [withOptions({ priority: { key: 1 } }), 'options.priority has the unknown key "key"'],
    [withOptions({ run_timeout: 30 }), 'options.run_timeout is 30, but must be an interval'],
    [withOptions({ run_timeout: 'soon' }), 'is "soon", but must be an interval'],
    [withOptions({ start_delay: '-1s' }), 'not negative'],
    [withOptions({ id_reuse_policy: 'Never' }), 'must be one of ["AllowDuplicate", '],
    [withOptions({ id_reuse_policy: 'RejectDuplicate', id_conflict_policy: 'TerminateExisting' }), 'another policy'],
    [withOptions({ cron_schedule: 'daily' }), 'five fields'],
    [withOptions({ cron_schedule: '@daily', start_delay: '1s' }), 'left out if there is a start_delay'],
    [withOptions({ priority: { priority_key: 1.5 } }), 'a whole number'],
    [withOptions({ priority: { fairness_weight: '2' } }), 'must be a number'],
    [withOptions({ priority: { fairness_key: 'k'.repeat(65) } }), 'at most 64 bytes'],
    [withOptions({ retry_policy: { backoff_coefficient: 0.5 } }), '1 or more'],
    [withOptions({ retry_policy: { maximum_interval: '10ms' } }), 'is "10ms", but must be at least the initial'],
    [withOptions({ retry_policy: { non_retryable_error_types: [['a']] } }), 'an array of strings'],
    [withOptions({ memo: { note: 'x'.repeat(600) } }), '--limit-memo-bytes'],
    [withOptions({ headers: { note: 'x'.repeat(6000) } }), '--limit-message-bytes'],
    [withOptions({ encoded: 'yes' }), 'must be a boolean'],
  ];
  for (const [call, message] of cases) await expect(app.value(`perdure.${call}`), call).rejects.toThrow(message);
  expect(await app.rows('select from perdure.requests')).toEqual([]);
});

test('decisions outlast a restart and retention, when their rows could not be settled', async () => {
  const { server, app } = await setUp({ limits: { leastRetentionMs: 1 } });
  const admin = connectAdmin(server);
  const unblock = await blockSettling(app);
  const refused = await app.signal('payment', 'too early');
  const applied = await app.start('payment');
  const task = await server.pollWorkflowTask();
  const runId = task.workflowExecution?.runId;
  await server.complete(task, finish);
  expect((await app.describe(applied)).state).toBe('Pending');
  expect(await admin.DescribeRequest({ requestId: applied })).toMatchObject({ state: 'Applied', runId });
  await admin.UpdateNamespace({ retention: { nanos: 1_000_000 } });
  await expect.poll(async () => (await countRows(server.databaseUrl)).runs).toBeUndefined();
  // A signal that was decided anew would now find a run.
  await server.start('payment');
  await server.stop();
  await unblock();

  const next = await startTestServer({ databaseUrl: server.databaseUrl });
  expect(await app.outcomeOf(applied)).toMatchObject({ state: 'Applied', run_id: runId, started: true });
  expect(await app.outcomeOf(refused)).toMatchObject({ state: 'Refused', error_code: 'NOT_FOUND' });
  expect(signalNames(await next.history('payment'))).toEqual([]);
});

test('expired outcomes and deleted namespaces leave no row behind', async () => {
  const { server, app } = await setUp();
  const operator = connectRawClient(OperatorService, server.address);
  onTestFinished(() => operator.close());
  await connectAdmin(server).CreateNamespace({ namespace: 'doomed' });
  await app.value(`perdure.grant_namespace(current_user::text, 'doomed')`);
  await app.outcomeOf(await app.start('gone', {}, 'doomed'));
  await operator.DeleteNamespace({ namespace: 'doomed' });
  const refused = await app.signal('nobody', 'hello');
  await app.outcomeOf(refused);
  await app.rows('update perdure.requests set expires_at = now() where id = $1', refused);

  const countLeft = async () => ({ ...(await countRows(server.databaseUrl)), audit_log: undefined });
  await expect.poll(countLeft).toEqual({ namespace_grants: 1 });
});

test('a damaged workflow keeps its requests pending and holds up no other, and operators can see both', async () => {
  const { server: first, app } = await setUp();
  await first.start('damaged');
  await first.stop();
  await app.rows(`update perdure.workflows set record = '\\xff'`);
  const stuck = [await app.signal('damaged', 'one'), await app.signal('damaged', 'two')];
  const refused = await app.signal('nobody', 'hello');
  const server = await startTestServer({ databaseUrl: first.databaseUrl });
  await app.outcomeOf(refused);
  expect((await app.outcomeOf(await app.start('healthy'))).state).toBe('Applied');

  useAddress(server.address);
  expect((await perdureJson('request list')).map(({ requestId }) => requestId)).toEqual(stuck);
  expect((await perdure('request list --state refused')).stdout).toMatch(/Signal +nobody .* NOT_FOUND/);
  expect((await perdure(`request describe ${refused}`)).stdout).toContain('NOT_FOUND: workflow not found');
  const admin = connectAdmin(server);
  const { nextPageToken: pageToken } = await admin.ListRequests({ pageSize: 1 });
  expect((await admin.ListRequests({ pageToken })).requests).toMatchObject([{ requestId: stuck[1], state: 'Pending' }]);
  await admin.CreateNamespace({ namespace: 'other' });
  await expect(admin.DescribeRequest({ namespace: 'other', requestId: refused })).rejects.toThrow('no request');
  await expect.poll(() => server.metric('perdure_pending_requests')).toBe(2);
  expect(await server.metric('perdure_oldest_pending_request_seconds')).toBeGreaterThan(0);
});

test('starts that admission turns away are tried later, and hold up no signal', async () => {
  const { server: first, app } = await setUp();
  await first.start('running');
  await first.stop();
  await app.rows(`select perdure.start_workflow('order-' || n, 'order', 'orders') from generate_series(1, 1500) n`);
  const signal = await app.signal('running', 'hello');
  const { databaseUrl } = first;
  const closed = await startTestServer({ databaseUrl, limits: { pendingStarts: 0 } });
  expect((await app.outcomeOf(signal)).state).toBe('Applied');
  await closed.stop();
  const countPending = () => app.value(`(select count(*)::int from perdure.requests where state = 'Pending')`);
  expect(await countPending()).toBe(1500);

  const server = await startTestServer({ databaseUrl, limits: { pendingStarts: 200 } });
  await expect.poll(countPending).toBe(0);
  expect((await server.client.CountWorkflowExecutions({ namespace })).count).toBe(1501);
});

test('a call notifies unless it is told not to, and a sweep finds it all the same', async ({ skip }) => {
  skip(await isBehindPooler(), 'It needs a session of its own.');
  const { server, app } = await setUp();
  const heard: unknown[] = [];
  app.client.on('notification', ({ payload }) => heard.push(payload));
  await app.rows('listen perdure_requests');
  const quiet = [await app.start('by option', { notify: false })];
  await app.rows('begin; set local perdure.notify = off');
  quiet.push(await app.start('by setting'));
  await app.rows('commit');
  for (const requestId of quiet) expect((await app.outcomeOf(requestId)).state).toBe('Applied');
  expect(heard).toEqual([]);

  await app.rows(`notify perdure_requests, 'not a key'`);
  await app.outcomeOf(await app.start('loud'));
  expect(heard).toEqual(['not a key', expect.stringMatching(/^[0-9a-f]{32}$/)]);
  expect(server.logLines.filter((line) => JSON.parse(line).level >= 50)).toEqual([]);
});
