import { inspect } from 'node:util';
import type { LogEntry } from './logger.ts';

/** Whatever could begin a line, drive a terminal or reverse the text around it. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Only an entry's first line starts at the margin. The further lines of a stack trace follow behind a bar. */
export function formatLogEntry({ timestampNanos, level, message, meta }: LogEntry): string {
  const time = new Date(Number(timestampNanos / 1_000_000n)).toISOString();
  const head = `${time} [${level}] ${printable(String(message))}`;
  if (meta === undefined) return head;
  const lines = inspect(meta, { breakLength: Infinity, depth: 4, compact: true }).split('\n');
  return `${head} ${lines.map(printable).join('\n  | ')}`;
}

function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    return SHORT_ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
