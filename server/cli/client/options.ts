// Kinds of flag that several commands take.
import { InvalidArgumentError, Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type { ResetPoint } from '../../../proto/generated/admin.ts';
import { parseDuration, parseTime } from './times.ts';

/** Unset, an id or a name means "the latest", "any" or "the default". An empty shell variable must not come to mean that. */
export function notEmpty(text: string): string {
  if (text === '') throw new InvalidArgumentError('give a value, or leave the option out.');
  return text;
}

export const RUN_ID = new Option('--run-id <id>', 'the run (default: the latest)').argParser(notEmpty);
export const REQUEST_ID = new Option('--request-id <id>', 'a repeat with the same id has no further effect').argParser(
  notEmpty,
);
export const RESET_POINT = new Option(
  '--to <point>',
  'first or last workflow task, or the id of the event that ended one',
)
  .argParser(parseResetPoint)
  .makeOptionMandatory();

export function required(usage: string, description: string): Option {
  return new Option(usage, description).makeOptionMandatory();
}

export function durationOption(usage: string, description: string): Option {
  return new Option(usage, description).argParser(parseDuration);
}

export function timeOption(usage: string, description: string): Option {
  return new Option(usage, description).argParser(parseTime);
}

/** Its value is the list of all that were given. */
export function repeatable(usage: string, description: string, parse: (text: string) => unknown = String): Option {
  const append = (text: string, earlier: unknown[] = []): unknown[] => [...earlier, parse(text)];
  return new Option(usage, `${description}; may be repeated`).argParser(append);
}

/** Splits `name=value` at the first sign. */
export function splitPair(text: string): [name: string, value: string] | undefined {
  const sign = text.indexOf('=');
  return sign > 0 ? [text.slice(0, sign), text.slice(sign + 1)] : undefined;
}

function parseResetPoint(text: string): Init<ResetPoint> {
  if (text === 'first') return { task: 'FirstWorkflowTask' };
  if (text === 'last') return { task: 'LastWorkflowTask' };
  if (/^[1-9]\d{0,14}$/.test(text)) return { eventId: Number(text) };
  throw new InvalidArgumentError('give first, last or an event id.');
}
