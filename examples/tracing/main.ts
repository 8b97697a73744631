import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { Client, Connection } from 'perdure/client';
import { withClientTracing, withWorkerTracing } from 'perdure/opentelemetry';
import { DefaultLogger, Worker } from 'perdure/worker';
import { checkout, type Shop } from './workflows.ts';

// The usual setup of OpenTelemetry. A real program would export to a collector.
const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

const tracer = trace.getTracer('shop');
const activities: Shop = {
  charge: async () => tracer.startSpan('call the bank').end(),
  ship: async () => tracer.startSpan('call the carrier').end(),
};

const taskQueue = 'tracing';
const connection = await Connection.connect({ address: process.env.PERDURE_ADDRESS ?? '127.0.0.1:7233' });
const workflowsPath = fileURLToPath(new URL('./workflows.ts', import.meta.url));
const logger = new DefaultLogger('WARN');
const worker = await Worker.create(withWorkerTracing({ connection, taskQueue, workflowsPath, activities, logger }));
const client = new Client(withClientTracing({ connection }));

await worker.runUntil(client.workflow.execute(checkout, { taskQueue, workflowId: randomUUID() }));
await connection.close();

function printTree(parentId: string | undefined, indent: string): void {
  for (const span of exporter.getFinishedSpans()) {
    if (span.parentSpanContext?.spanId !== parentId) continue;
    console.log(indent + span.name);
    printTree(span.spanContext().spanId, `${indent}  `);
  }
}
printTree(undefined, '');
