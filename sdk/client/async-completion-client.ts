import { status as Code } from '@grpc/grpc-js';
import type { Init } from '../../proto/codec.ts';
import type { WorkflowService } from '../../proto/generated/api.ts';
import { ensureTemporalFailure } from '../common/failures.ts';
import { BaseClient, type BaseClientOptions, type LoadedBaseClientOptions, withClientDefaults } from './base-client.ts';
import {
  ActivityCancelledError,
  ActivityCompletionError,
  ActivityNotFoundError,
  ActivityPausedError,
  ActivityResetError,
} from './errors.ts';
import { type Explain, Gateway } from './gateway.ts';
import { requireText } from './wire-values.ts';

export type AsyncCompletionClientOptions = BaseClientOptions;
export type LoadedAsyncCompletionClientOptions = LoadedBaseClientOptions;

/** Names an activity without its task token. */
export interface FullActivityId {
  /** Required, but typed as in an activity's `info`, which may lack it. */
  workflowId?: string;
  /** Default: the workflow's latest run. */
  runId?: string;
  activityId: string;
}

type Report =
  | 'RespondActivityTaskCompleted'
  | 'RespondActivityTaskFailed'
  | 'RespondActivityTaskCanceled'
  | 'RecordActivityTaskHeartbeat';

/** Reports on an activity that threw `CompleteAsyncError`. Each method takes its task token, or its ids. */
export class AsyncCompletionClient extends BaseClient<LoadedAsyncCompletionClientOptions> {
  readonly #gateway: Gateway;

  constructor(options: AsyncCompletionClientOptions = {}) {
    super(withClientDefaults(options));
    this.#gateway = new Gateway(this.options);
  }

  async complete(activity: Uint8Array | FullActivityId, result: unknown): Promise<void> {
    await this.#report('RespondActivityTaskCompleted', activity, { result: this.#gateway.toPayloads([result]) });
  }

  /** Fails the attempt, after which the activity's retry policy applies. */
  async fail(activity: Uint8Array | FullActivityId, error: unknown): Promise<void> {
    const { failureConverter, payloadConverter } = this.#gateway.converter;
    const failure = failureConverter.errorToFailure(ensureTemporalFailure(error), payloadConverter);
    await this.#report('RespondActivityTaskFailed', activity, { failure });
  }

  /** Confirms a cancellation that a heartbeat has announced. */
  async reportCancellation(activity: Uint8Array | FullActivityId, details?: unknown): Promise<void> {
    await this.#report('RespondActivityTaskCanceled', activity, { details: this.#gateway.toPayloads([details]) });
  }

  /** Throws `ActivityCancelledError`, `ActivityResetError` or `ActivityPausedError` if the work should stop. */
  async heartbeat(activity: Uint8Array | FullActivityId, details?: unknown): Promise<void> {
    const heartbeat = { details: this.#gateway.toPayloads([details]) };
    const reply = await this.#report('RecordActivityTaskHeartbeat', activity, heartbeat);
    if (reply.cancelRequested) {
      throw new ActivityCancelledError('The activity was cancelled. Stop its work, then call reportCancellation.');
    }
    if (reply.activityReset) throw new ActivityResetError('The activity was reset. Stop its work, then call fail.');
    if (reply.activityPaused) throw new ActivityPausedError('The activity was paused. Stop its work, then call fail.');
  }

  /** Each report has a twin, `…ById`, with the same fields and the same reply. */
  #report<Name extends Report>(
    name: Name,
    activity: Uint8Array | FullActivityId,
    fields: Init<WorkflowService[Name]['request']>,
  ): Promise<WorkflowService[Name]['response']> {
    const report = { ...fields, identity: this.options.identity };
    if (activity instanceof Uint8Array) {
      return this.#gateway.call<Report>(name, { ...report, taskToken: activity }, explain('with this task token'));
    }
    if (typeof activity !== 'object' || activity === null) {
      throw new TypeError('Name the activity by its task token, as bytes, or by { workflowId, activityId }.');
    }
    const workflowId = requireText(activity.workflowId, 'workflowId');
    const activityId = requireText(activity.activityId, 'activityId');
    const request = { ...report, workflowId, runId: activity.runId, activityId };
    return this.#gateway.call<`${Report}ById`>(`${name}ById`, request, explain(`"${activityId}" of "${workflowId}"`));
  }
}

function explain(which: string): Explain {
  return (cause) =>
    cause.code === Code.NOT_FOUND
      ? new ActivityNotFoundError(`The activity ${which} has ended or timed out, or never existed.`, { cause })
      : new ActivityCompletionError(`Failed to report on the activity ${which}: ${cause.details}`, { cause });
}
