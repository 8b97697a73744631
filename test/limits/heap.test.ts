import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type ClientHttp2Session, connect } from 'node:http2';
import { gzipSync } from 'node:zlib';
import { status } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { expect, onTestFinished, test } from 'vitest';
import { connectLeanClient } from '../../bench/lean-client.ts';
import { connectRawClient } from '../../proto/client.ts';
import { messageType } from '../../proto/codec.ts';
import { Admin } from '../../proto/generated/admin.ts';
import { Acceptance, HistoryEventFilterType, WorkflowService } from '../../proto/generated/api.ts';
import { HistoryPageToken } from '../../proto/generated/records.ts';
import { frame } from '../../server/common/grpc-frames.ts';
import { DEFAULT_LIMITS, FIXED_LIMITS } from '../../server/common/limits.ts';
import { connectAdmin } from '../admin/admin-client.ts';
import { activity, bytes, finish, namespace, range, testDatabaseUrl } from '../support/server.ts';
import { startServerProcess } from '../support/server-process.ts';

const {
  StartWorkflowExecution: START,
  SignalWorkflowExecution: SIGNAL,
  QueryWorkflow: QUERY,
} = WorkflowService.methods;
const { INVALID_ARGUMENT, RESOURCE_EXHAUSTED } = status;
const WORKFLOW = { namespace, workflowId: 'target', workflowType: { name: 'order' }, taskQueue: { name: 'idle' } };
const WAVE = 1001;
const execution = { workflowId: 'target' };

type Method = { readonly path: string; readonly request: { readonly typeName: string } };

/** Puts bytes in a field, and that in the field before it, and so on. No encoder would write what these tests send. */
function inField({ typeName }: Method['request'], path: readonly string[], content: Uint8Array): Buffer {
  const [name, ...rest] = path;
  if (name === undefined) return Buffer.from(content);
  const { id, resolvedType } = messageType({ typeName }).fields[name] as protobuf.Field;
  const inner = inField({ typeName: resolvedType?.fullName.slice(1) ?? '' }, rest, content);
  return Buffer.from(
    protobuf.Writer.create()
      .uint32((id << 3) | 2)
      .bytes(inner)
      .finish(),
  );
}

/** As many empty elements of a list that is field 1. */
const empties = (count: number): Buffer => Buffer.alloc(2 * count, Buffer.from([0x0a, 0]));

async function send(session: ClientHttp2Session, { path }: Method, zipped: Buffer, timeout = '60S') {
  const headers = { 'content-type': 'application/grpc', 'grpc-encoding': 'gzip', 'grpc-timeout': timeout };
  const stream = session.request({ ':method': 'POST', ':path': path, ...headers });
  stream
    .on('error', () => {})
    .resume()
    .end(frame(zipped).fill(1, 0, 1));
  const [reply] = await once(stream, 'response');
  return { code: Number(reply['grpc-status'] ?? 0), details: decodeURI(reply['grpc-message'] ?? '') };
}

test('under a heap of 512 MB, input past each limit is refused while other calls are served', async () => {
  const env = { NODE_OPTIONS: '--max-old-space-size=512', PERDURE_DATABASE_URL: await testDatabaseUrl() };
  const server = await startServerProcess(['start'], { env });
  const client = connectRawClient(WorkflowService, server.address);
  const bystander = connectRawClient(WorkflowService, server.address);
  const admin = connectAdmin(server);
  const session = connect(`http://${server.address}`);
  onTestFinished(() => {
    for (const each of [client, bystander, session]) each.close();
  });

  async function startTask(through: typeof client) {
    const request = { ...WORKFLOW, workflowId: randomUUID(), requestEagerExecution: true };
    return { taskToken: (await through.StartWorkflowExecution(request)).eagerWorkflowTask?.taskToken, namespace };
  }
  async function runWorkflow(): Promise<void> {
    await bystander.RespondWorkflowTaskCompleted({ ...(await startTask(bystander)), commands: [finish] });
  }
  const raw = (method: Method, ...parts: Uint8Array[]) =>
    send(session, method, gzipSync(Buffer.concat(parts))).then((answer) => Promise.reject(answer));
  const start = (fields: object) => client.StartWorkflowExecution({ ...WORKFLOW, workflowId: 'other', ...fields });
  const list = (query: string) => client.ListWorkflowExecutions({ namespace, query });
  const over = (limit: number) => 'x'.repeat(limit + 1);
  const attributes = (count: number, data: string) => ({
    searchAttributes: {
      indexedFields: Object.fromEntries(range(count).map((key) => [key, { data: Buffer.from(data) }])),
    },
  });
  const createSchedule = (fields: object, backfillRequest: object[] = []) => {
    const schedule = { spec: {}, action: { startWorkflow: WORKFLOW }, ...fields };
    return client.CreateSchedule({
      namespace,
      scheduleId: 'large',
      requestId: 'id',
      schedule,
      initialPatch: { backfillRequest },
    });
  };
  const register = (fields: object) =>
    client.RegisterNamespace({ namespace: 'large', workflowExecutionRetentionPeriod: { seconds: 86_400 }, ...fields });
  /** Opens calls that wait, on one connection, until one is refused. */
  async function crowd(limit: number, call: (own: typeof client) => Promise<unknown>) {
    const own = connectLeanClient(WorkflowService, server.address);
    const refusals: { code: status; details: string }[] = [];
    const note = ({ code, message }) => refusals.push({ code, details: message });
    for (let count = 0; refusals.length === 0 && count < 2 * limit; count += WAVE) {
      for (const _call of range(WAVE)) call(own).catch(note);
      await own.GetSystemInfo({}).catch(note);
    }
    const [refusal] = refusals;
    await runWorkflow();
    own.close();
    throw refusal;
  }
  await client.StartWorkflowExecution(WORKFLOW);

  const causes = inField(START.request, ['continuedFailure', ...range(150).map(() => 'cause')], Buffer.alloc(0));
  const lists = ['args', ...range(150).flatMap(() => ['listValue', 'values'])];
  const forgedToken = inField(HistoryPageToken, ['unstoredEvents'], Buffer.alloc(0));
  const acceptance = inField(Acceptance, ['acceptedRequest', 'input', 'args'], empties(1_000_000));
  const body = { type_url: `type.googleapis.com/${Acceptance.typeName}`, value: acceptance };
  const { runId } = await start({ workflowId: 'paged' });
  const cases: [() => Promise<unknown>, status, string][] = [
    [() => start({ input: bytes(over(DEFAULT_LIMITS.messageBytes)) }), RESOURCE_EXHAUSTED, '--limit-message-bytes'],
    [() => raw(START, Buffer.alloc(50_000_000)), RESOURCE_EXHAUSTED, 'decompressed'],
    [
      () => raw(START, inField(START.request, ['input'], empties(2_000_000))),
      INVALID_ARGUMENT,
      '--limit-message-fields',
    ],
    [() => raw(START, causes), INVALID_ARGUMENT, 'over 100 deep'],
    [() => raw(START, Buffer.alloc(1_000_000, 0x0b)), INVALID_ARGUMENT, 'over 100 deep'],
    [
      () => raw(Admin.methods.StartWorkflow, inField(Admin.methods.StartWorkflow.request, lists, Buffer.alloc(0))),
      INVALID_ARGUMENT,
      'over 100 deep',
    ],
    [
      () => admin.SignalWorkflow({ ...execution, name: 'deep', argsJson: ['['.repeat(2_000_000)] }),
      INVALID_ARGUMENT,
      'not JSON',
    ],
    [
      async () => client.RespondWorkflowTaskCompleted({ ...(await startTask(client)), messages: [{ id: 'm', body }] }),
      INVALID_ARGUMENT,
      '--limit-message-fields',
    ],
    [
      () => {
        const nextPageToken = Buffer.concat([
          HistoryPageToken.encode({ runId, nextEventId: 1 }),
          Buffer.alloc(4e6, forgedToken),
        ]);
        return client.GetWorkflowExecutionHistory({ namespace, execution: { workflowId: 'paged' }, nextPageToken });
      },
      INVALID_ARGUMENT,
      'garbled',
    ],
    [() => start({ input: bytes(over(DEFAULT_LIMITS.payloadBytes)) }), INVALID_ARGUMENT, '--limit-payload-bytes'],
    [
      () => start({ memo: { fields: { note: { data: Buffer.from(over(DEFAULT_LIMITS.memoBytes)) } } } }),
      INVALID_ARGUMENT,
      '--limit-memo-bytes',
    ],
    [() => start({ workflowId: over(DEFAULT_LIMITS.idBytes) }), INVALID_ARGUMENT, '--limit-id-bytes'],
    [
      () => client.ShutdownWorker({ namespace, workerInstanceKey: over(DEFAULT_LIMITS.idBytes) }),
      INVALID_ARGUMENT,
      '--limit-id-bytes',
    ],
    [() => start({ cronSchedule: `${'1,'.repeat(1_000_000)}1 * * * *` }), INVALID_ARGUMENT, 'limit of 1000'],
    [() => start({ priority: { fairnessKey: over(FIXED_LIMITS.fairnessKeyBytes) } }), INVALID_ARGUMENT, 'over 64'],
    [() => start({ links: range(FIXED_LIMITS.links + 1).map(() => ({})) }), INVALID_ARGUMENT, '10'],
    [() => start(attributes(FIXED_LIMITS.attributesPerRun + 1, '1')), INVALID_ARGUMENT, 'limit of 100'],
    [() => start(attributes(1, '['.repeat(1_000_000))), INVALID_ARGUMENT, 'limit of 40960'],
    [() => list(over(FIXED_LIMITS.filterCharacters)), INVALID_ARGUMENT, 'limit of 65536'],
    [() => list('('.repeat(60_000)), INVALID_ARGUMENT, 'over 32 deep'],
    [() => list('NOT '.repeat(15_000)), INVALID_ARGUMENT, 'over 32 deep'],
    [() => list("RunId = 'a' OR ".repeat(4000)), INVALID_ARGUMENT, 'over 256 comparisons'],
    [() => list(`ORDER BY ${'RunId,'.repeat(9000)}RunId`), INVALID_ARGUMENT, 'at most 5'],
    [
      () => {
        const schedule = {
          spec: { cronString: [over(FIXED_LIMITS.scheduleSpecBytes)] },
          action: { startWorkflow: WORKFLOW },
        };
        return client.CreateSchedule({ namespace, scheduleId: 'large', requestId: 'id', schedule });
      },
      INVALID_ARGUMENT,
      'limit of 65536',
    ],
    [() => createSchedule({ state: { notes: over(FIXED_LIMITS.scheduleNotesBytes) } }), INVALID_ARGUMENT, '4096'],
    [
      () =>
        createSchedule(
          {},
          range(FIXED_LIMITS.backfills + 1).map(() => ({})),
        ),
      INVALID_ARGUMENT,
      '100',
    ],
    [() => register({ description: over(FIXED_LIMITS.namespaceInfoBytes) }), INVALID_ARGUMENT, '32768'],
    [
      () => register({ workflowExecutionRetentionPeriod: { seconds: 1 } }),
      INVALID_ARGUMENT,
      '--limit-least-retention-ms',
    ],
    [
      () => {
        const executions = range(FIXED_LIMITS.batchExecutions + 1).map(() => execution);
        return client.StartBatchOperation({
          namespace,
          jobId: 'job',
          reason: 'test',
          executions,
          terminationOperation: {},
        });
      },
      INVALID_ARGUMENT,
      'limit of 1000',
    ],
    [
      async () => {
        const commands = range(DEFAULT_LIMITS.pendingActivities + 1).map((index) => activity(String(index)));
        return client.RespondWorkflowTaskCompleted({ ...(await startTask(client)), commands });
      },
      INVALID_ARGUMENT,
      '2000',
    ],
    [
      () =>
        crowd(DEFAULT_LIMITS.pollsPerConnection, (own) =>
          own.PollActivityTaskQueue({ namespace, taskQueue: { name: 'none' } }),
        ),
      RESOURCE_EXHAUSTED,
      '--limit-polls-per-connection',
    ],
    [
      () => {
        const wait = {
          namespace,
          execution,
          waitNewEvent: true,
          historyEventFilterType: HistoryEventFilterType.CloseEvent,
        };
        return crowd(DEFAULT_LIMITS.callsPerConnection, (own) => own.GetWorkflowExecutionHistory(wait));
      },
      RESOURCE_EXHAUSTED,
      '--limit-calls-per-connection',
    ],
  ];
  for (const [call, code, words] of cases) {
    const [error] = await Promise.all([call().catch((thrown) => thrown), runWorkflow()]);
    expect(error, words).toMatchObject({ code, details: expect.stringContaining(words) });
  }

  // Each is within every limit, and about 1 KB on the wire. No worker answers them, so all would be held at once.
  const query = QUERY.request.encode({ namespace, execution, query: { queryType: 'state' } });
  const longName = { queryType: 'state', header: { fields: { [`€${'x'.repeat(3_000_000)}`]: {} } } };
  const floods = [
    Buffer.concat([query, inField(QUERY.request, ['query', 'queryArgs'], empties(450_000))]),
    QUERY.request.encode({ namespace, execution, query: longName }),
  ];
  for (const flood of floods) {
    const zipped = gzipSync(flood);
    const answering = Promise.all(range(70).map(() => send(session, QUERY, zipped, '1S')));
    for (const _each of range(5)) await runWorkflow();
    const refusals = (await answering).filter(({ details }) => details.includes('--limit-request-memory-bytes'));
    expect(refusals.length).toBeGreaterThan(30);
    expect(refusals[0]?.code).toBe(RESOURCE_EXHAUSTED);
  }

  // The memory has been given back, so large requests are welcome again.
  const signal = SIGNAL.request.encode({ namespace, workflowExecution: execution, signalName: 'large' });
  const large = gzipSync(Buffer.concat([signal, inField(SIGNAL.request, ['input'], empties(450_000))]));
  await expect.poll(() => send(session, SIGNAL, large)).toMatchObject({ code: status.OK });
  const { code, stderr } = await server.kill('SIGTERM');
  expect(stderr).not.toMatch(/"level":(50|"error")/);
  expect(code).toBe(0);
});
