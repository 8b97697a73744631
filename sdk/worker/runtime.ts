import { constants } from 'node:os';
import { IllegalStateError } from '../common/errors.ts';
import type { Logger } from '../common/logger.ts';
import { DefaultLogger } from './logger.ts';

export interface RuntimeOptions {
  /** For workers that are given no `logger`. Default: INFO and above, to stderr. */
  logger?: Logger;
  /** Each shuts all running workers down. Default: SIGINT, SIGTERM, SIGQUIT and SIGUSR2. */
  shutdownSignals?: NodeJS.Signals[];
}

const DEFAULT_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGQUIT', 'SIGUSR2'];

/** Settings that all workers of a process share. */
export class Runtime {
  static #instance: Runtime | undefined;
  readonly logger: Logger;
  readonly shutdownSignals: readonly NodeJS.Signals[];

  /** Call it at most once, before the first worker is created. */
  static install(options: RuntimeOptions): Runtime {
    if (Runtime.#instance !== undefined) {
      throw new IllegalStateError('The runtime is already set up. Call Runtime.install once, before Worker.create.');
    }
    Runtime.#instance = new Runtime(options);
    return Runtime.#instance;
  }

  /** The installed runtime, or else one with the defaults. */
  static instance(): Runtime {
    Runtime.#instance ??= new Runtime({});
    return Runtime.#instance;
  }

  private constructor(options: RuntimeOptions) {
    if ((options as { telemetryOptions?: { metrics?: unknown } }).telemetryOptions?.metrics !== undefined) {
      throw new TypeError(
        "`telemetryOptions.metrics` is not supported. Use the server's /metrics or worker.getStatus().",
      );
    }
    for (const signal of options.shutdownSignals ?? []) {
      if (Object.hasOwn(constants.signals, signal) && signal !== 'SIGKILL' && signal !== 'SIGSTOP') continue;
      throw new TypeError(`\`shutdownSignals\` has ${JSON.stringify(signal)}, which is no signal that can be caught.`);
    }
    this.logger = options.logger ?? new DefaultLogger();
    this.shutdownSignals = [...new Set(options.shutdownSignals ?? DEFAULT_SIGNALS)];
  }
}
