import { composeInterceptors } from '../common/interceptors.ts';
import type { LogLevel } from '../common/logger.ts';
import { currentRun, frameIfAny } from './runtime/frames.ts';
import type { Run } from './runtime/run.ts';

type LogMethod = (message: string, attributes?: Record<string, unknown>) => void;
export type WorkflowLogger = Readonly<Record<Lowercase<LogLevel>, LogMethod>>;

/** Writes to the worker's logger, with the workflow's ids attached. It is silent in replay. */
export const log: WorkflowLogger = Object.freeze({
  trace: logAt('TRACE'),
  debug: logAt('DEBUG'),
  info: logAt('INFO'),
  warn: logAt('WARN'),
  error: logAt('ERROR'),
});

function logAt(level: LogLevel): LogMethod {
  return (message, attributes) => writeLog(currentRun('log'), level, message, attributes);
}

export function writeLog(run: Run, level: LogLevel, message: string, attributes?: Record<string, unknown>): void {
  const { namespace, taskQueue, workflowId, runId, workflowType } = run.facts;
  const update = frameIfAny()?.update;
  const ids = {
    namespace,
    taskQueue,
    workflowId,
    runId,
    workflowType,
    ...(update && { updateId: update.id, updateName: update.name }),
  };
  // Interceptors are workflow code, so they run in replay too.
  const context = composeInterceptors(run.outbound, 'getLogAttributes', (input) => input)(ids);
  if (!run.isRepeating) run.host.log(level, String(message), { sdkComponent: 'workflow', ...context, ...attributes });
}
