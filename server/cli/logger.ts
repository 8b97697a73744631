import pino, { type LevelWithSilent, type Logger } from 'pino';

const STDERR = 2;

export type LogFormat = 'pretty' | 'json';

/** Logs to stderr. Writes are synchronous, so an exit loses none. */
export async function createLogger(
  level: LevelWithSilent,
  style: LogFormat = process.stderr.isTTY ? 'pretty' : 'json',
): Promise<Logger> {
  if (style === 'pretty') {
    const { default: pretty } = await import('pino-pretty');
    return pino({ level, base: null }, pretty({ destination: STDERR, sync: true, singleLine: true }));
  }
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino(
    { level, formatters, timestamp: pino.stdTimeFunctions.isoTime },
    pino.destination({ fd: STDERR, sync: true }),
  );
}
