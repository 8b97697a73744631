import { once } from 'node:events';
import type { ConnectionLike } from '../client/connection.ts';
import type { Client } from '../client/index.ts';
import { IllegalStateError } from '../common/errors.ts';
import { clientFor } from './activities/activity-client.ts';
import { assembleWorker, type WorkerParts } from './assemble.ts';
import { GracefulShutdownPeriodExpiredError } from './errors.ts';
import { holdConnection } from './native-connection.ts';
import type { ResolvedWorkerOptions, WorkerOptions } from './options.ts';
import { type RunUntilOptions, runUntil } from './run-until.ts';
import { retireWorker } from './server-calls.ts';
import { onShutdownSignal } from './shutdown-signals.ts';
import type { PollerState, State, WorkerStatus } from './status.ts';
import { within } from './waits.ts';
import { replayHistories, replayHistory } from './workflows/index.ts';

/** How long a forced stop waits for the last heartbeats to arrive. */
const LAST_HEARTBEATS_MS = 1000;
const STATES_WORTH_INFO: readonly State[] = ['RUNNING', 'STOPPING', 'STOPPED'];

type Half = 'workflows' | 'activities';

/** Takes tasks from one queue, and runs the workflows and activities that it was given. */
export class Worker {
  /** Runs a saved history against the given code, without a server. Rejects if the code no longer fits it. */
  static readonly runReplayHistory: typeof replayHistory = replayHistory;
  /** The same for many histories, with a result for each. */
  static readonly runReplayHistories: typeof replayHistories = replayHistories;

  readonly options: ResolvedWorkerOptions;
  readonly #parts: WorkerParts;
  readonly #pollerStates: Record<Half, PollerState>;
  #state: State = 'INITIALIZED';
  #fatal: { readonly error: unknown } | undefined;
  #client: Client | undefined;

  /** Checks the options and the namespace, and loads the workflows. No task is taken before `run`. */
  static async create(options: WorkerOptions): Promise<Worker> {
    return new Worker(await assembleWorker(options));
  }

  private constructor(parts: WorkerParts) {
    this.options = parts.options;
    this.#parts = parts;
    this.#pollerStates = {
      workflows: parts.workflows === undefined ? 'SHUTDOWN' : 'POLLING',
      activities: parts.activities.isEnabled ? 'POLLING' : 'SHUTDOWN',
    };
  }

  get connection(): ConnectionLike {
    return this.#parts.connection;
  }

  /** A client with the worker's connection, namespace and converters. */
  get client(): Client {
    this.#client ??= clientFor(this.connection, this.options);
    return this.#client;
  }

  getState(): State {
    return this.#state;
  }

  getStatus(): WorkerStatus {
    const { workflows, activities, localActivities } = this.#parts;
    return {
      runState: this.#state,
      workflowPollerState: this.#pollerStates.workflows,
      activityPollerState: this.#pollerStates.activities,
      numCachedWorkflows: workflows?.cachedRuns ?? 0,
      numInFlightWorkflowActivations: workflows?.runningTasks ?? 0,
      numInFlightActivities: activities.runningCount + localActivities.runningCount,
      numInFlightNonLocalActivities: activities.runningCount,
      numInFlightLocalActivities: localActivities.runningCount,
      numHeartbeatingActivities: activities.heartbeatingCount,
    };
  }

  /** Works until `shutdown` or a shutdown signal, and resolves once the tasks in progress have ended. */
  async run(): Promise<void> {
    if (this.#state !== 'INITIALIZED') {
      throw new IllegalStateError(`A worker runs only once, and this one is ${this.#state}. Create another.`);
    }
    const { connection, ownsConnection, logger, shutdown, workflows } = this.#parts;
    const releaseConnection = holdConnection(connection);
    const stopListening = onShutdownSignal(() => this.shutdown());
    this.#enter('RUNNING');

    const hasDrained = await within(this.#workAndDrain(), Infinity, shutdown.forced);
    if (hasDrained) this.#enter('DRAINED');
    else await this.#giveUp();
    shutdown.end();
    stopListening();
    if (this.#fatal !== undefined) await workflows?.close().catch((error: unknown) => this.#fail(error));
    releaseConnection();
    if (ownsConnection) await connection.close();

    this.#enter(this.#fatal === undefined ? 'STOPPED' : 'FAILED');
    if (this.#fatal === undefined) return;
    logger.error('Worker failed', this.#fatal);
    throw this.#fatal.error;
  }

  /** Runs until the promise settles, shuts down, and gives the promise's outcome. */
  runUntil<Result>(work: Promise<Result> | (() => Promise<Result>), options: RunUntilOptions = {}): Promise<Result> {
    return runUntil(this, work, options);
  }

  /** Stops taking tasks; `run` resolves once those in progress have ended. Calling it again changes nothing. */
  shutdown(): void {
    if (this.#state === 'INITIALIZED') throw new IllegalStateError('The worker is not running. Call `run` first.');
    if (this.#state !== 'RUNNING') return;
    this.#enter('STOPPING');
    this.#parts.shutdown.begin();
    this.#enter('DRAINING');
  }

  /** Never rejects. */
  async #workAndDrain(): Promise<true> {
    const { channel, options, logger, shutdown, workflows, activities } = this.#parts;
    const drained = new AbortController();
    const retiring = once(shutdown.stopping, 'abort').then(() =>
      retireWorker({ channel, options, logger, stickyQueue: workflows?.stickyQueue, drained: drained.signal }),
    );
    await Promise.all([
      workflows && this.#runHalf('workflows', () => workflows.run(shutdown.stopping)),
      activities.isEnabled && this.#runHalf('activities', () => activities.poll()),
    ]);
    drained.abort();
    // Only now, because the last workflow task may have brought eager activities.
    await activities.whenIdle();
    await retiring;
    return true;
  }

  async #runHalf(half: Half, run: () => Promise<void>): Promise<void> {
    try {
      await run();
      this.#pollerStates[half] = 'SHUTDOWN';
    } catch (error) {
      this.#pollerStates[half] = 'FAILED';
      this.#fail(error);
    }
    this.shutdown();
  }

  async #giveUp(): Promise<void> {
    const { numInFlightActivities, numInFlightWorkflowActivations } = this.getStatus();
    const message =
      `The worker had not stopped after its \`shutdownForceTime\` of ${this.options.shutdownForceTimeMs} ms. ` +
      `Still running: ${numInFlightActivities} activities and ${numInFlightWorkflowActivations} workflow tasks, ` +
      'which the server will time out and retry.';
    this.#fail(new GracefulShutdownPeriodExpiredError(message));
    await within(this.#parts.activities.flushHeartbeats(), LAST_HEARTBEATS_MS);
  }

  /** The first error is the one that explains the rest. */
  #fail(error: unknown): void {
    this.#fatal ??= { error };
  }

  #enter(state: State): void {
    this.#state = state;
    this.#parts.logger[STATES_WORTH_INFO.includes(state) ? 'info' : 'debug']('Worker state changed', { state });
  }
}
