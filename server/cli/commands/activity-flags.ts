// The flags that the commands about one activity share with the batches about many.
import { InvalidArgumentError, Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type { ActivityOptions, UpdateActivities } from '../../../proto/generated/admin.ts';
import { CommandError } from '../client/command-error.ts';
import { durationOption, notEmpty } from '../client/options.ts';
import { wholeNumber } from '../flags.ts';

export type ChangeFlags = Init<ActivityOptions> & { readonly restore?: true };

const LARGEST_INT32 = 2 ** 31 - 1;

const NEW_VALUES = [
  new Option('--task-queue <name>', 'the queue of its next attempts').argParser(notEmpty),
  durationOption('--schedule-to-close-timeout <duration>', 'for all attempts, from when it was scheduled; 0s for none'),
  durationOption('--schedule-to-start-timeout <duration>', "for each attempt's wait for a worker"),
  durationOption('--start-to-close-timeout <duration>', 'for each attempt'),
  durationOption('--heartbeat-timeout <duration>', 'between heartbeats'),
  durationOption('--initial-interval <duration>', 'the wait before the second attempt'),
  new Option('--backoff-coefficient <number>', 'what each wait is multiplied by').argParser(parseCoefficient),
  durationOption('--maximum-interval <duration>', 'the longest wait between attempts'),
  new Option('--maximum-attempts <n>', '0 for no limit').argParser(wholeNumber(0, LARGEST_INT32)),
  new Option('--priority <n>', 'from 1, the most urgent, to 5').argParser(wholeNumber(1, 5)),
];

const NAMES = NEW_VALUES.map((option) => option.attributeName());

export const CHANGE_OPTIONS = [
  ...NEW_VALUES,
  new Option('--restore', 'go back to the options that the workflow gave it').conflicts(NAMES),
];

export const KEEP_PAUSED = new Option('--keep-paused', 'do not resume one that is paused');

export function readChange(flags: ChangeFlags): Init<UpdateActivities> {
  if (flags.restore) return { restore: true };
  const given = Object.entries(flags).filter(([name]) => NAMES.includes(name));
  if (given.length > 0) return { options: Object.fromEntries(given) };
  throw new CommandError('Nothing is to change. Give an option such as --maximum-attempts, or --restore.');
}

function parseCoefficient(text: string): number {
  const value = Number(text);
  if (Number.isFinite(value) && value >= 1) return value;
  throw new InvalidArgumentError('give a number of 1 or more, such as 1.5.');
}
