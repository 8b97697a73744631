import type { Untyped } from './untyped.ts';

export type LogLevel = 'TRACE' | 'DEBUG' | 'INFO' | 'WARN' | 'ERROR';

export type LogMetadata = Record<string | symbol, Untyped>;

export interface Logger {
  log(level: LogLevel, message: string, meta?: LogMetadata): void;
  trace(message: string, meta?: LogMetadata): void;
  debug(message: string, meta?: LogMetadata): void;
  info(message: string, meta?: LogMetadata): void;
  warn(message: string, meta?: LogMetadata): void;
  error(message: string, meta?: LogMetadata): void;
}

/** The values of `sdkComponent` in a log entry's metadata, which says where the entry comes from. */
export const SdkComponent = { workflow: 'workflow', activity: 'activity', worker: 'worker' } as const;
export type SdkComponent = (typeof SdkComponent)[keyof typeof SdkComponent];
