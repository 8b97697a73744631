// What a worker asks of the server as it starts and as it stops.
import { status as Code } from '@grpc/grpc-js';
import { WorkflowService } from '../../proto/generated/api.ts';
import type { Channel } from '../client/channel.ts';
import { ServiceError } from '../client/errors.ts';
import { GrpcError } from '../client/grpc-error.ts';
import { NamespaceNotFoundError } from '../common/errors.ts';
import type { Logger } from '../common/logger.ts';
import type { ResolvedWorkerOptions } from './options.ts';
import { POLL_DRAIN_MS } from './polling.ts';
import { waitUnlessAborted } from './waits.ts';

const DESCRIBE_DEADLINE_MS = 30_000;
const FIRST_REPEAT_MS = 100;

/** Checks that the namespace exists. Resolves to the most bytes that it takes in a result, or Infinity if unknown. */
export async function readPayloadLimit(channel: Channel, namespace: string): Promise<number> {
  try {
    const method = WorkflowService.methods.DescribeNamespace;
    const { namespaceInfo } = await channel.call(method, { namespace }, { deadlineMs: DESCRIBE_DEADLINE_MS });
    return namespaceInfo?.limits?.blobSizeLimitError || Infinity;
  } catch (cause) {
    if (!(cause instanceof GrpcError)) throw cause;
    // A key may be allowed to poll and nothing else.
    if (cause.code === Code.PERMISSION_DENIED || cause.code === Code.UNIMPLEMENTED) return Infinity;
    if (cause.code !== Code.NOT_FOUND) {
      throw new ServiceError(`The worker could not start on ${channel.address}: ${cause.details}`, { cause });
    }
    const error = new NamespaceNotFoundError(namespace);
    error.message =
      `The namespace ${JSON.stringify(namespace)} does not exist on ${channel.address}. ` +
      'Correct the `namespace` option, or create it with `perdure namespace create`.';
    throw error;
  }
}

export interface Retirement {
  readonly channel: Channel;
  readonly options: ResolvedWorkerOptions;
  readonly stickyQueue: string | undefined;
  readonly logger: Logger;
  /** Aborts once the worker has no poll open for certain. */
  readonly drained: AbortSignal;
}

/** Asks the server to end this worker's polls and to stop using its sticky queue. Never rejects. */
export async function retireWorker({ channel, options, stickyQueue, logger, drained }: Retirement): Promise<void> {
  const { namespace, identity, taskQueue, workerInstanceKey } = options;
  const request = {
    namespace,
    identity,
    taskQueue,
    workerInstanceKey,
    stickyTaskQueue: stickyQueue,
    reason: 'graceful shutdown',
  };
  const callOptions = { deadlineMs: POLL_DRAIN_MS, retry: false };
  try {
    // Repeated, because the call can overtake a poll that was sent just before it.
    for (let waitMs = FIRST_REPEAT_MS; waitMs < POLL_DRAIN_MS; waitMs *= 3) {
      await channel.call(WorkflowService.methods.ShutdownWorker, request, callOptions);
      await waitUnlessAborted(waitMs, drained);
      if (drained.aborted) return;
    }
  } catch (error) {
    logger.debug('The server could not be told of the shutdown', { error });
  }
}
