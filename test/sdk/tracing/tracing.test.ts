import { randomUUID } from 'node:crypto';
import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CBaggagePropagator, W3CTraceContextPropagator } from '@opentelemetry/core';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { activityInfo } from 'perdure/activity';
import { Client, Connection, WithStartWorkflowOperation } from 'perdure/client';
import { ApplicationFailure, defaultPayloadConverter } from 'perdure/common';
import { withClientTracing, withWorkerTracing, workflowTracingModule } from 'perdure/opentelemetry';
import { bundleWorkflowCode, DefaultLogger, Worker } from 'perdure/worker';
import { afterAll, expect, test } from 'vitest';
import { address } from '../support/address.ts';
import { beside, describeInBothModes } from '../support/harness.ts';

const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
propagation.setGlobalPropagator(new W3CBaggagePropagator());

const workflowsPath = beside(import.meta.url, 'workflows.ts');
const activities = {
  echo: async (text: string) => propagation.getActiveBaggage()?.getEntry('tenant')?.value ?? text,
  async flaky() {
    if (activityInfo().attempt === 1) throw new Error('not yet');
  },
  async refuse() {
    throw ApplicationFailure.nonRetryable('no');
  },
};

const connection = Connection.lazy({ address });
const plainClient = new Client({ connection });
const tracedClient = new Client(withClientTracing({ connection }));
afterAll(() => connection.close());

function inTrace<T>(work: (traceId: string) => Promise<T>): Promise<T> {
  return trace.getTracer('test').startActiveSpan('test', (span) => work(span.spanContext().traceId));
}

const spansOf = (traceId: string) => exporter.getFinishedSpans().filter((s) => s.spanContext().traceId === traceId);
const spansAbout = (id: string) => exporter.getFinishedSpans().filter((s) => s.attributes.temporalWorkflowID === id);

/** Each span of the trace as the path to it from the top, with a mark on those that failed. */
function paths(traceId: string): string[] {
  const spans = spansOf(traceId);
  const pathTo = (span: (typeof spans)[number]): string => {
    const parent = spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
    const name = span.status.code === SpanStatusCode.ERROR ? `${span.name}!` : span.name;
    return parent === undefined ? name : `${pathTo(parent)} > ${name}`;
  };
  return spans.map(pathTo).sort();
}

const withHeader = (value: unknown) => {
  const headers = { '_tracer-data': defaultPayloadConverter.toPayload(value) };
  return new Client({
    connection,
    interceptors: { workflow: [{ start: (input, next) => next({ ...input, headers }) }] },
  });
};

const { taskQueue: _, ...tracedWorker } = withWorkerTracing({
  taskQueue: '',
  workflowsPath,
  activities,
  workflowFailureErrorTypes: { listedError: ['RangeError'] },
});

describeInBothModes('tracing', tracedWorker, ({ options, events, eventNames }) => {
  test('one trace runs through every kind of call, with each span once', async ({ expect }) => {
    const traceId = await inTrace(async (traceId) => {
      const handle = await tracedClient.workflow.start('tour', options());
      await handle.executeUpdate('ask');
      await handle.query('isDone');
      await handle.signal('finish');
      await handle.result();
      return traceId;
    });
    const run = 'StartWorkflow:tour > RunWorkflow:tour';
    const next = `${run} > ContinueAsNew:tour > RunWorkflow:tour`;
    const update = 'StartWorkflowUpdate:ask > HandleUpdate:ask';
    const leaves = [
      'QueryWorkflow:isDone',
      'SignalWorkflow:finish > HandleSignal:finish',
      `${update} > StartActivity:echo > RunActivity:echo`,
      `${run} > StartActivity:echo > RunActivity:echo`,
      `${run} > StartChildWorkflow:waiter > RunWorkflow:waiter`,
      `${run} > SignalWorkflow:finish > HandleSignal:finish`,
      `${next} > StartActivity:flaky > RunActivity:flaky!`,
      `${next} > StartActivity:flaky > RunActivity:flaky`,
    ].map((path) => path.split(' > '));
    const expected = new Set(leaves.flatMap((names) => names.map((_, end) => names.slice(0, end + 1).join(' > '))));
    expect(paths(traceId)).toEqual([...expected].sort());

    const named = (name: string) => spansOf(traceId).find((span) => span.name === name);
    const runSpanId = named('RunWorkflow:tour')?.spanContext().spanId;
    expect(named('HandleUpdate:ask')?.links.map((link) => link.context.spanId)).toEqual([runSpanId]);
  });

  test('both with-start calls pass the trace to the run and to the handler', async ({ expect }) => {
    const traceId = await inTrace(async (traceId) => {
      await (await tracedClient.workflow.signalWithStart('waiter', { ...options(), signal: 'finish' })).result();
      const start = new WithStartWorkflowOperation('tour', { ...options(), workflowIdConflictPolicy: 'FAIL' });
      await tracedClient.workflow.executeUpdateWithStart('ask', { startWorkflowOperation: start });
      const handle = plainClient.workflow.getHandle((await start.workflowHandle()).workflowId);
      await handle.signal('finish');
      await handle.result();
      return traceId;
    });
    expect(paths(traceId)).toEqual(
      expect.arrayContaining([
        'SignalWithStartWorkflow:waiter > RunWorkflow:waiter',
        'SignalWithStartWorkflow:waiter > HandleSignal:finish',
        'UpdateWithStartWorkflow:ask > HandleUpdate:ask',
        'UpdateWithStartWorkflow:ask > RunWorkflow:tour > HandleSignal:finish',
      ]),
    );
  });

  test("the header is the one that Temporal's SDKs read and write", async ({ expect }) => {
    const traceId = randomUUID().replaceAll('-', '');
    const header = { traceparent: `00-${traceId}-00f067aa0ba902b7-01`, tracestate: 'a=1', baggage: 'tenant=acme' };
    const handle = await withHeader(header).workflow.start('echo', options());
    expect(await handle.result()).toBe('acme');

    const scheduled = (await events(handle)).find((event) => event.activityTaskScheduledEventAttributes);
    const payload = scheduled?.activityTaskScheduledEventAttributes?.header?.fields['_tracer-data'];
    const carrier = JSON.parse(Buffer.from(payload?.data ?? []).toString());
    expect(carrier).toMatchObject({ tracestate: 'a=1', baggage: 'tenant=acme' });
    const getter = { get: (from: typeof carrier, key: string) => from[key], keys: Object.keys };
    const read = trace.getSpanContext(new W3CTraceContextPropagator().extract(context.active(), carrier, getter));
    const start = spansOf(traceId).find(({ name }) => name === 'StartActivity:echo');
    expect(read).toMatchObject({ traceId, spanId: start?.spanContext().spanId, traceFlags: 1 });
  });

  test('a trace that is not sampled gets no spans', async ({ expect }) => {
    const client = withHeader({ traceparent: `00-${'ab'.repeat(16)}-00f067aa0ba902b7-00` });
    const handle = await client.workflow.start('echo', options());
    expect(await handle.result()).toBe('hello');
    expect(spansAbout(handle.workflowId)).toEqual([]);
  });

  test.for([undefined, 'text', { traceparent: 7 }, { traceparent: 'nonsense' }])(
    'a run whose header is %j begins a trace of its own',
    async (header, { expect }) => {
      const handle = await (header === undefined ? plainClient : withHeader(header)).workflow.start('echo', options());
      await handle.result();
      const [first] = spansAbout(handle.workflowId);
      expect(paths(first?.spanContext().traceId ?? '').at(-1)).toBe(
        'RunWorkflow:echo > StartActivity:echo > RunActivity:echo',
      );
    },
  );

  test('failures mark their spans, but a failed task does not end the span of its run', async ({ expect }) => {
    await inTrace(async (traceId) => {
      await expect(tracedClient.workflow.execute('refused', options())).rejects.toThrow();
      await expect(tracedClient.workflow.execute('listedError', options())).rejects.toThrow();
      const stuck = await tracedClient.workflow.start('buggy', options());
      await expect.poll(() => eventNames(stuck)).toContain('WorkflowTaskFailed');
      await stuck.terminate();
      await expect(stuck.signal('late')).rejects.toThrow();
      expect(paths(traceId).filter((path) => /!$|buggy|Terminate/.test(path))).toEqual([
        'SignalWorkflow:late!',
        'StartWorkflow:buggy',
        'StartWorkflow:listedError > RunWorkflow:listedError!',
        'StartWorkflow:refused > RunWorkflow:refused!',
        'StartWorkflow:refused > RunWorkflow:refused! > StartActivity:refuse > RunActivity:refuse!',
        'TerminateWorkflow',
      ]);
    });
  });

  test('a rejection that the workflow leaves unhandled stays unhandled', async ({ expect }) => {
    const handle = await tracedClient.workflow.start('forgetful', options());
    await expect.poll(async () => (await eventNames(handle)).join()).toMatch(/Workflow(Task|Execution)Failed/);
    await handle.terminate().catch(() => {});
  });
});

test.concurrent.for([
  { first: false, second: true },
  { first: true, second: false },
  { first: true, second: true },
])('a run in flight moves from a worker with tracing $first to one with $second', async (traced, { expect }) => {
  const taskQueue = randomUUID();
  const common = { connection, taskQueue, activities, maxCachedWorkflows: 0, logger: new DefaultLogger('ERROR') };
  const start = { taskQueue, workflowId: taskQueue, workflowTaskTimeout: 60_000 };
  const createWorker = async (isTraced: boolean) => {
    if (!isTraced) return Worker.create({ ...common, workflowsPath });
    const bundle = await bundleWorkflowCode({ workflowsPath, workflowInterceptorModules: [workflowTracingModule] });
    return Worker.create(withWorkerTracing({ ...common, workflowBundle: bundle }));
  };
  const [handle, traceId] = await inTrace(
    async (id) => [await tracedClient.workflow.start('sensitive', start), id] as const,
  );
  const notes = await (await createWorker(traced.first)).runUntil(async () => {
    await expect.poll(() => handle.query('notes')).toHaveLength(5);
    return handle.query('notes');
  });
  await plainClient.workflow.getHandle(taskQueue).signal('finish');
  expect(await (await createWorker(traced.second)).runUntil(handle.result())).toEqual(notes);

  const attempts = paths(traceId).filter((path) => path.endsWith('RunActivity:echo'));
  const whole = 'StartWorkflow:sensitive > RunWorkflow:sensitive > StartActivity:echo > RunActivity:echo';
  if (traced.second) expect(attempts).toEqual(traced.first ? [whole, whole] : [whole]);
});

test('tracing cannot be added to a worker twice', () => {
  expect(() => withWorkerTracing(withWorkerTracing({ taskQueue: 'q' }))).toThrow('have tracing already');
});
