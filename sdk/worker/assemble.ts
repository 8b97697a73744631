// Builds the parts of a worker and wires them together.
import type { Channel } from '../client/channel.ts';
import { type ConnectionLike, channelOf } from '../client/connection.ts';
import type { Logger } from '../common/logger.ts';
import { loadDataConverter } from '../wire/load-converter.ts';
import { abortableConnection, clientFor } from './activities/activity-client.ts';
import { ActivityWorker } from './activities/activity-worker.ts';
import type { ActivityHost } from './activities/host.ts';
import { LocalActivityRunner } from './activities/local-activities.ts';
import { ScopedLogger } from './logger.ts';
import { NativeConnection } from './native-connection.ts';
import type { ResolvedWorkerOptions, WorkerOptions } from './options.ts';
import { resolveWorkerOptions } from './resolve-options.ts';
import { Runtime } from './runtime.ts';
import { readPayloadLimit } from './server-calls.ts';
import { Shutdown } from './shutdown.ts';
import { WorkflowWorker } from './workflows/index.ts';

export interface WorkerParts {
  readonly options: ResolvedWorkerOptions;
  readonly connection: ConnectionLike;
  readonly ownsConnection: boolean;
  readonly channel: Channel;
  readonly logger: Logger;
  readonly shutdown: Shutdown;
  readonly activities: ActivityWorker;
  readonly localActivities: LocalActivityRunner;
  readonly workflows: WorkflowWorker | undefined;
}

export async function assembleWorker(given: WorkerOptions): Promise<WorkerParts> {
  const options = resolveWorkerOptions(given);
  const dataConverter = loadDataConverter(options.dataConverter);
  const logFields = { sdkComponent: 'worker', taskQueue: options.taskQueue };
  const logger = new ScopedLogger(given.logger ?? Runtime.instance().logger, () => logFields);
  const ownsConnection = given.connection === undefined;
  const connection = given.connection ?? (await NativeConnection.connect());
  try {
    const channel = channelOf(connection);
    const limitBytes = await readPayloadLimit(channel, options.namespace);
    const shutdown = new Shutdown(options);
    const host: ActivityHost = {
      channel,
      options,
      dataConverter,
      logger,
      shutdown,
      payloadLimitBytes: options.disablePayloadErrorLimit ? Infinity : limitBytes,
      createClient: (cancelled) => clientFor(abortableConnection(connection, cancelled), options),
    };
    const activities = new ActivityWorker(host);
    const localActivities = new LocalActivityRunner(host);
    const hasWorkflows = options.workflowsPaths.length > 0 || options.workflowBundle !== undefined;
    const workflows = hasWorkflows
      ? await WorkflowWorker.create({
          channel,
          options,
          dataConverter,
          logger,
          localActivities,
          eagerActivities: activities,
        })
      : undefined;
    return { options, connection, ownsConnection, channel, logger, shutdown, activities, localActivities, workflows };
  } catch (error) {
    if (ownsConnection) await connection.close();
    throw error;
  }
}
