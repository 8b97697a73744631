// One node of `perdure start --processes`, as a process. node:cluster ends it at once if its parent dies.
import { once } from 'node:events';
import type { RunningServer } from '../../server.ts';
import { waitForDatabase } from '../../store/connection-check.ts';
import { describeFailure } from '../failures.ts';
import { createLogger } from '../logger.ts';
import { runUntilStopped } from '../shutdown.ts';
import {
  type Answers,
  type ChildMessage,
  type ChildSettings,
  type MetricReading,
  type ParentMessage,
  type Question,
  SETTINGS_VARIABLE,
} from './messages.ts';

const settings: ChildSettings = JSON.parse(process.env[SETTINGS_VARIABLE] ?? '');
const logger = await createLogger(settings.logLevel);

try {
  await runUntilStopped(logger, serveParent);
} catch (error) {
  // Every child tends to meet the same fault, so it is the parent that prints it.
  await tell({ kind: 'failed', reason: describeFailure(error) });
  process.exit(1);
}

async function serveParent(stop: AbortSignal): Promise<void> {
  // A replacement that starts while Postgres is away must wait, or the outage would look like a crash loop.
  await waitForDatabase({ databaseUrl: settings.databaseUrl, waitMs: settings.databaseWaitMs, logger, signal: stop });
  const { startServer } = await import('../../server.ts');
  stop.throwIfAborted();
  const server = await startServer({ ...settings, logger });
  process.on('message', async (message: ParentMessage) => {
    if (typeof message === 'string')
      await tell({ kind: 'answer', question: message, answer: await answer(server, message) });
    else await tell({ kind: 'reply', callId: message.callId, reply: await server.callAdmin(message.call) });
  });
  await tell({ kind: 'serving', port: server.port });
  if (!stop.aborted) await once(stop, 'abort');
  await server.stop();
}

async function answer(server: RunningServer, question: Question): Promise<Answers[Question]> {
  switch (question) {
    case 'alive':
      return true;
    case 'readiness':
      return { obstacle: await server.findObstacle() };
    case 'metrics':
      return (await server.metrics.registry.getMetricsAsJSON()) as unknown as MetricReading[];
  }
}

function tell(message: ChildMessage): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}
