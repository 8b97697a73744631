import type { Cancellation } from '../../activity/cancellation.ts';
import { asyncLocalStorage, Context } from '../../activity/context.ts';
import type { Info } from '../../activity/info.ts';
import type { Client } from '../../client/index.ts';
import { CompleteAsyncError } from '../../common/errors.ts';
import { ApplicationFailure } from '../../common/failures.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import type { Logger } from '../../common/logger.ts';
import type {
  ActivityExecuteInput,
  ActivityInboundCallsInterceptor,
  ActivityInterceptorsFactory,
  ActivityOutboundCallsInterceptor,
} from '../interceptors.ts';
import { ScopedLogger } from '../logger.ts';
import type { ActivityImplementation } from './registry.ts';

export interface AttemptSetup {
  readonly info: Info;
  readonly cancellation: Cancellation;
  readonly logger: Logger;
  readonly interceptors: readonly ActivityInterceptorsFactory[];
  heartbeat(details: unknown): void;
  createClient(cancelled: AbortSignal): Client;
}

/** Calls an activity's function within its context and interceptors. It knows nothing of payloads or the server. */
export class Attempt {
  readonly context: Context;
  readonly #cancellation: Cancellation;
  readonly #logger: Logger;
  readonly #inbound: ActivityInboundCallsInterceptor[] = [];
  readonly #outbound: ActivityOutboundCallsInterceptor[] = [];

  constructor({ info, cancellation, logger, interceptors, heartbeat, createClient }: AttemptSetup) {
    this.#cancellation = cancellation;
    this.#logger = new ScopedLogger(logger, () => this.#logAttributes(info, 'worker'));
    this.context = new Context(info, {
      cancellation,
      heartbeat,
      log: new ScopedLogger(logger, () => this.#logAttributes(info, 'activity')),
      createClient: () => createClient(cancellation.signal),
    });
    for (const create of interceptors) {
      const { inbound, outbound } = create(this.context);
      if (inbound !== undefined) this.#inbound.push(inbound);
      if (outbound !== undefined) this.#outbound.push(outbound);
    }
  }

  run(implementation: ActivityImplementation, input: ActivityExecuteInput): Promise<unknown> {
    return asyncLocalStorage.run(this.context, async () => {
      const startedAtMs = Date.now();
      this.#logger.debug('Activity started');
      try {
        const execute = composeInterceptors(this.#inbound, 'execute', async ({ args }) => implementation(...args));
        const result = await execute(input);
        this.#logger.debug('Activity completed', { durationMs: Date.now() - startedAtMs });
        return result;
      } catch (error) {
        this.#logThrown(error, Date.now() - startedAtMs);
        throw error;
      }
    });
  }

  #logThrown(error: unknown, durationMs: number): void {
    if (error instanceof CompleteAsyncError) {
      this.#logger.debug('Activity will complete asynchronously', { durationMs });
    } else if (this.#cancellation.isConfirmedBy(error)) {
      this.#logger.debug('Activity completed as cancelled', { durationMs, reason: this.#cancellation.reason });
    } else {
      const isBenign = error instanceof ApplicationFailure && error.category === 'BENIGN';
      this.#logger[isBenign ? 'debug' : 'warn']('Activity failed', { error, durationMs });
    }
  }

  #logAttributes(info: Info, sdkComponent: string): Record<string, unknown> {
    const attributes = activityLogAttributes(info);
    attributes.sdkComponent = sdkComponent;
    return composeInterceptors(this.#outbound, 'getLogAttributes', (final) => final)(attributes);
  }
}

/** The task token is left out, because whoever has it can complete the activity. */
export function activityLogAttributes(info: Info): Record<string, unknown> {
  return {
    namespace: info.namespace,
    taskQueue: info.taskQueue,
    workflowId: info.workflowExecution.workflowId,
    workflowRunId: info.workflowExecution.runId,
    workflowType: info.workflowType,
    activityId: info.activityId,
    activityType: info.activityType,
    attempt: info.attempt,
    isLocal: info.isLocal,
  };
}
