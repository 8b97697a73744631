// Checks saved histories against workflow code, without a server.
import { type History, PollWorkflowTaskQueueResponse } from '../../../proto/generated/api.ts';
import { brand } from '../../common/brand.ts';
import type { DataConverter } from '../../common/data-converter.ts';
import type { HistoryAndWorkflowId } from '../../common/definitions.ts';
import type { Logger } from '../../common/logger.ts';
import type { PayloadCodec } from '../../common/payload.ts';
import { normalizeHistory } from '../../wire/history-json.ts';
import { decodePayloadsIn } from '../../wire/payload-codecs.ts';
import { DeterminismViolationError } from '../../workflow/errors.ts';
import type { WorkerOptions } from '../options.ts';
import { Runtime } from '../runtime.ts';
import type { WorkflowCodeOptions } from './code-options.ts';
import { Sandboxes } from './sandboxes.ts';

export interface ReplayWorkerOptions extends WorkflowCodeOptions, Pick<WorkerOptions, 'modules' | 'interceptors'> {
  /** What `workflowInfo` reports, as histories do not record it. Default: `default`. */
  namespace?: string;
  dataConverter?: DataConverter;
  logger?: Logger;
}

export interface ReplayResult {
  readonly workflowId: string;
  readonly runId: string;
  /** None if the code fits the history. */
  readonly error?: ReplayError | DeterminismViolationError;
}

export type ReplayHistoriesIterable = AsyncIterable<HistoryAndWorkflowId> | Iterable<HistoryAndWorkflowId>;

/** Replay failed for a reason other than a change in what the code decides: it threw, say, or the history is broken. */
export class ReplayError extends Error {}
brand(ReplayError, 'ReplayError');

/** `history` is one that a client fetched, or its JSON. The id is needed only if the history lacks it. */
export async function replayHistory(options: ReplayWorkerOptions, history: unknown, workflowId = ''): Promise<void> {
  for await (const { error } of replayHistories(options, [{ history, workflowId }])) {
    if (error !== undefined) throw error;
  }
}

export async function* replayHistories(
  options: ReplayWorkerOptions,
  histories: ReplayHistoriesIterable,
): AsyncGenerator<ReplayResult, void> {
  const paths = [options.workflowsPath, ...(options.modules ?? []).map(({ workflowsPath }) => workflowsPath)];
  const source = {
    ...options,
    workflowsPaths: [...new Set(paths.filter((path) => path !== undefined))],
    workflowInterceptorModules: options.interceptors?.workflowModules ?? [],
    dataConverter: options.dataConverter,
  };
  const sandboxes = await Sandboxes.create(source, options.logger ?? Runtime.instance().logger);
  const setting = {
    sandboxes,
    namespace: options.namespace ?? 'default',
    codecs: options.dataConverter?.payloadCodecs ?? [],
  };
  try {
    for await (const saved of histories) yield await replayOne(setting, saved);
  } finally {
    await sandboxes.close();
  }
}

interface Setting {
  readonly sandboxes: Sandboxes;
  readonly namespace: string;
  readonly codecs: readonly PayloadCodec[];
}

async function replayOne(
  { sandboxes, namespace, codecs }: Setting,
  saved: HistoryAndWorkflowId,
): Promise<ReplayResult> {
  let ids = { workflowId: saved.workflowId, runId: '' };
  try {
    const history = normalizeHistory(saved.history);
    const start = history.events[0]?.workflowExecutionStartedEventAttributes;
    if (start === undefined) throw new Error('The history does not begin with a WorkflowExecutionStarted event.');
    ids = {
      workflowId: saved.workflowId || start.workflowId,
      runId: lastResetRunId(history) ?? start.originalExecutionRunId,
    };
    const plain = await decodePayloadsIn(PollWorkflowTaskQueueResponse, { history }, codecs);
    const task = new Uint8Array(PollWorkflowTaskQueueResponse.encode(plain));
    const seat = sandboxes.seat(start.workflowType?.name ?? '');
    const outcome = await sandboxes.ask(seat, { kind: 'replay', run: seat.run, identity: { namespace, ...ids }, task });
    if (outcome.kind !== 'failed') return ids;
    const error = outcome.isMismatch
      ? new DeterminismViolationError(outcome.message)
      : new ReplayError(outcome.message);
    return { ...ids, error: Object.assign(error, { stack: outcome.stack }) };
  } catch (cause) {
    return { ...ids, error: new ReplayError(cause instanceof Error ? cause.message : String(cause), { cause }) };
  }
}

function lastResetRunId({ events }: History): string | undefined {
  const reset = events.findLast((event) => event.workflowTaskFailedEventAttributes?.newRunId);
  return reset?.workflowTaskFailedEventAttributes?.newRunId;
}
