import { EventEmitter } from 'node:events';
import { type ActivityCancellationDetails, Cancellation, type CancelReason } from '../activity/cancellation.ts';
import type { Context } from '../activity/context.ts';
import type { Info } from '../activity/info.ts';
import type { Client } from '../client/index.ts';
import { IllegalStateError } from '../common/errors.ts';
import type { Logger } from '../common/logger.ts';
import { Attempt } from '../worker/activities/attempt.ts';
import type { ActivityInterceptorsFactory } from '../worker/interceptors.ts';
import { DefaultLogger } from '../worker/logger.ts';

export interface MockActivityEnvironmentOptions {
  interceptors?: ActivityInterceptorsFactory[];
  /** Default: INFO and above, to stderr. */
  logger?: Logger;
  /** What `getClient` gives. Default: none, and `getClient` throws. */
  client?: Client;
}

/** What `activityInfo` gives in a `MockActivityEnvironment`, for each field that the test leaves out. */
export const defaultActivityInfo: Info = {
  taskToken: Buffer.from('test'),
  base64TaskToken: Buffer.from('test').toString('base64'),
  activityId: 'test',
  activityType: 'unknown',
  attempt: 1,
  isLocal: false,
  namespace: 'default',
  activityNamespace: 'default',
  workflowNamespace: 'default',
  taskQueue: 'test',
  workflowExecution: { workflowId: 'test', runId: 'dead-beef' },
  workflowType: 'test',
  inWorkflow: true,
  scheduledTimestampMs: 1,
  currentAttemptScheduledTimestampMs: 1,
  scheduleToCloseTimeoutMs: 1000,
  startToCloseTimeoutMs: 1000,
  heartbeatDetails: undefined,
};

/** Runs an activity without a server or worker. It emits `heartbeat` with the details of each one, unthrottled. */
export class MockActivityEnvironment extends EventEmitter {
  readonly context: Context;
  readonly #attempt: Attempt;
  readonly #cancellation = new Cancellation();

  constructor(info: Partial<Info> = {}, { interceptors = [], logger, client }: MockActivityEnvironmentOptions = {}) {
    super();
    this.#attempt = new Attempt({
      info: { ...defaultActivityInfo, ...info },
      cancellation: this.#cancellation,
      logger: logger ?? new DefaultLogger(),
      interceptors,
      heartbeat: (details) => void this.emit('heartbeat', details),
      createClient: () => {
        if (client !== undefined) return client;
        throw new IllegalStateError(
          'This MockActivityEnvironment has no client. Give `client` in its second argument.',
        );
      },
    });
    this.context = this.#attempt.context;
  }

  /** Cancels the activity. By default, `details` are those that a worker gives for the reason. */
  readonly cancel = (reason: CancelReason = 'CANCELLED', details?: Partial<ActivityCancellationDetails>): void =>
    this.#cancellation.cancel(reason, details);

  /** Calls the function in the context. Arguments, result and errors pass as they are, without conversion. */
  async run<Args extends unknown[], Result>(
    activity: (...args: Args) => Result,
    ...args: Args
  ): Promise<Awaited<Result>> {
    const result = await this.#attempt.run((...given) => activity(...(given as Args)), { args, headers: {} });
    return result as Awaited<Result>;
  }
}
