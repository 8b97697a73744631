import type { Channel } from '../../client/channel.ts';
import type { Client } from '../../client/index.ts';
import type { LoadedDataConverter } from '../../common/data-converter.ts';
import type { Logger } from '../../common/logger.ts';
import type { ResolvedWorkerOptions } from '../options.ts';

/** The stages of a worker's shutdown, in order. */
export interface ShutdownStages {
  /** No new tasks are asked for. */
  readonly stopping: AbortSignal;
  /** `shutdownGraceTime` is over. */
  readonly graceOver: AbortSignal;
  /** The worker has stopped, whatever is still running. */
  readonly abandoned: AbortSignal;
}

/** What all activities of one worker share. */
export interface ActivityHost {
  readonly channel: Channel;
  readonly options: ResolvedWorkerOptions;
  readonly dataConverter: LoadedDataConverter;
  readonly logger: Logger;
  readonly shutdown: ShutdownStages;
  /** The most that the server takes in one result or failure. Infinity if unknown. */
  readonly payloadLimitBytes: number;
  createClient(cancelled: AbortSignal): Client;
}
