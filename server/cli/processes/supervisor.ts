// Keeps a number of children running, and decides when that is hopeless.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { StartupError } from '../../common/startup-error.ts';
import type { RelayedCall, RelayedReply } from '../../frontend/admin/relayed-calls.ts';
import { Child, type Ending } from './child.ts';
import type { CombinedMetrics } from './combined-metrics.ts';
import type { ChildSettings } from './messages.ts';

/** A place whose process ends this many times, each within `STEADY_MS` of its start, stops the whole server. */
const MAX_QUICK_ENDINGS = 5;
const STEADY_MS = 60_000;
/** Doubles with each quick ending. */
const FIRST_DELAY_MS = 100;

export interface SupervisorOptions {
  readonly processes: number;
  readonly settings: ChildSettings;
  readonly metrics: CombinedMetrics;
  readonly logger: Logger;
  /** Told the gRPC port, once, when every process serves. */
  onServing(port: number): void;
}

export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #children = new Set<Child>();
  readonly #stopping = new AbortController();
  /** Known once every process has served. */
  #port: number | undefined;
  #failure: StartupError | undefined;

  constructor(options: SupervisorOptions) {
    this.#options = options;
  }

  /** Settles when every child has ended. Rejects with the first failure, if there was one. */
  async run(stop: AbortSignal): Promise<void> {
    stop.throwIfAborted();
    stop.addEventListener('abort', () => this.#stop());
    // At the deadline for stopping, what is left may be frozen and would never notice that its parent has gone.
    process.once('exit', () => this.#signalAll('SIGKILL'));
    await Promise.all(Array.from({ length: this.#options.processes }, (_value, place) => this.#keepFilled(place)));
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** One process that can take work is enough, since it takes up the shards of those that cannot. */
  async findObstacle(): Promise<string | undefined> {
    if (this.#stopping.signal.aborted) return 'The server is shutting down.';
    if (this.#port === undefined) return 'The server is starting.';
    let obstacle = 'No process is serving.';
    const requireReady = async (child: Child): Promise<undefined> => {
      const answer = await child.ask('readiness');
      if (answer !== undefined && answer.obstacle === undefined) return undefined;
      obstacle = answer?.obstacle ?? obstacle;
      throw new Error(obstacle);
    };
    return Promise.any([...this.#children].map(requireReady)).catch(() => obstacle);
  }

  /** Any process can answer, since each forwards what belongs to another. */
  async callAdmin(call: RelayedCall): Promise<RelayedReply> {
    const requireAlive = async (child: Child): Promise<Child> => {
      if (await child.ask('alive')) return child;
      throw new Error('silent');
    };
    const quickest = await Promise.any([...this.#children].map(requireAlive)).catch(() => undefined);
    return quickest?.isServing
      ? await quickest.callAdmin(call)
      : { code: 'UNAVAILABLE', message: 'No process is serving.' };
  }

  async #keepFilled(place: number): Promise<void> {
    const { metrics, logger } = this.#options;
    const { signal } = this.#stopping;
    let quickEndings = 0;
    while (!signal.aborted) {
      const startMs = performance.now();
      const { isClean, how, reason } = await this.#runChild(place);
      quickEndings = performance.now() - startMs < STEADY_MS ? quickEndings + 1 : 0;
      if (signal.aborted) {
        if (!isClean) this.#stop(`Process ${place} ${how} while stopping; nothing that was acknowledged is lost.`);
      } else if (this.#port === undefined) {
        this.#stop(reason ?? `Process ${place} ${how} before the server was ready; see the log above.`);
      } else if (quickEndings >= MAX_QUICK_ENDINGS) {
        this.#stop(
          `Process ${place} ended ${quickEndings} times in a row soon after it started, so the server has stopped; ` +
            `the last time it ${how}${reason === undefined ? ', and the log above may say why.' : `: ${reason}`}`,
        );
      } else {
        logger.error({ reason }, `Process ${place} ${how}, and will be replaced`);
        metrics.countRestart();
        await sleep(FIRST_DELAY_MS * 2 ** Math.max(quickEndings - 1, 0), undefined, { signal }).catch(() => {});
      }
    }
  }

  async #runChild(place: number): Promise<Ending> {
    const { settings, metrics, logger } = this.#options;
    const child = new Child({ ...settings, nodePort: settings.nodePort ? settings.nodePort + place : 0 });
    logger.info({ childPid: child.pid }, `Started process ${place}`);
    this.#children.add(child);
    metrics.add(child);
    void child.serving.then((port) => this.#noteServing(port));
    const ending = await child.ended;
    this.#children.delete(child);
    metrics.retire(child);
    return ending;
  }

  #noteServing(port: number): void {
    if (this.#stopping.signal.aborted) return;
    if (this.#port === undefined) {
      if (![...this.#children].every(({ isServing }) => isServing)) return;
      this.#port = port;
      this.#options.onServing(port);
    } else if (port !== this.#port) {
      // node:cluster closes the shared port with its last process, and `--port 0` then picks another.
      this.#stop(`Port ${this.#port} was lost when every process ended at once; give --port a fixed number.`);
    }
  }

  #stop(failure?: string): void {
    if (failure !== undefined) this.#failure ??= new StartupError(failure);
    if (this.#stopping.signal.aborted) return;
    this.#stopping.abort();
    this.#signalAll('SIGTERM');
  }

  #signalAll(signal: NodeJS.Signals): void {
    for (const child of this.#children) child.kill(signal);
  }
}
