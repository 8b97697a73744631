import type { Logger, LogLevel, LogMetadata } from '../common/logger.ts';
import { formatLogEntry } from './log-format.ts';

export interface LogEntry {
  level: LogLevel;
  message: string;
  /** Nanoseconds since 1970. */
  timestampNanos: bigint;
  meta?: LogMetadata;
}

/** A key for `meta` whose value, in nanoseconds since 1970, replaces the time of the entry. */
export const LogTimestamp: unique symbol = Symbol.for('log_timestamp');

const LEVELS: readonly LogLevel[] = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR'];
const METHODS = { TRACE: 'trace', DEBUG: 'debug', INFO: 'info', WARN: 'warn', ERROR: 'error' } as const;

abstract class LevelledLogger implements Logger {
  abstract log(level: LogLevel, message: string, meta?: LogMetadata): void;

  trace(message: string, meta?: LogMetadata): void {
    this.log('TRACE', message, meta);
  }

  debug(message: string, meta?: LogMetadata): void {
    this.log('DEBUG', message, meta);
  }

  info(message: string, meta?: LogMetadata): void {
    this.log('INFO', message, meta);
  }

  warn(message: string, meta?: LogMetadata): void {
    this.log('WARN', message, meta);
  }

  error(message: string, meta?: LogMetadata): void {
    this.log('ERROR', message, meta);
  }
}

/** Passes entries of `level` and above to `logFunction`, which by default writes them to stderr. */
export class DefaultLogger extends LevelledLogger {
  readonly level: LogLevel;
  readonly #lowestRank: number;
  readonly #logFunction: (entry: LogEntry) => void;

  constructor(level: LogLevel = 'INFO', logFunction: (entry: LogEntry) => void = writeToStderr) {
    super();
    if (!LEVELS.includes(level)) {
      throw new TypeError(`${JSON.stringify(level)} is not a log level. Use one of ${LEVELS.join(', ')}.`);
    }
    this.level = level;
    this.#lowestRank = LEVELS.indexOf(level);
    this.#logFunction = logFunction;
  }

  log(level: LogLevel, message: string, meta: LogMetadata = {}): void {
    if (LEVELS.indexOf(level) < this.#lowestRank) return;
    const { [LogTimestamp]: givenTime, ...fields } = meta ?? {};
    const timestampNanos = typeof givenTime === 'bigint' ? givenTime : BigInt(Date.now()) * 1_000_000n;
    this.#logFunction({ level, message, timestampNanos, meta: Object.keys(fields).length > 0 ? fields : undefined });
  }
}

/** Adds fields to every entry. It never throws, because a broken logger must not change how a task ends. */
export class ScopedLogger extends LevelledLogger {
  readonly #parent: Logger;
  readonly #fields: () => LogMetadata;
  /** Lets entries that would be dropped anyway cost nothing. */
  readonly #lowestRank: number;

  constructor(parent: Logger, fields: () => LogMetadata) {
    super();
    this.#parent = parent;
    this.#fields = fields;
    if (parent instanceof ScopedLogger) this.#lowestRank = parent.#lowestRank;
    // A subclass may choose its entries in another way.
    else this.#lowestRank = parent.constructor === DefaultLogger ? LEVELS.indexOf((parent as DefaultLogger).level) : 0;
  }

  log(level: LogLevel, message: string, meta?: LogMetadata): void {
    if (LEVELS.indexOf(level) < this.#lowestRank) return;
    try {
      // By level and not through `log`, which takes other arguments in many logging libraries.
      this.#parent[METHODS[level]](message, { ...this.#fields(), ...meta });
    } catch (error) {
      new DefaultLogger('ERROR').error('The logger threw an error', { error, entry: message });
    }
  }
}

function writeToStderr(entry: LogEntry): void {
  process.stderr.write(`${formatLogEntry(entry)}\n`);
}
