// The flags that carry users' data, and those that say which workflow to start.
import type { Readable } from 'node:stream';
import { InvalidArgumentError, Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type { ScheduleAction } from '../../../proto/generated/admin.ts';
import type { Duration } from '../../../proto/generated/api.ts';
import { CommandError } from './command-error.ts';
import { checkTypedJson, readJsonFile } from './json-input.ts';
import { durationOption, notEmpty, repeatable, splitPair } from './options.ts';

type Pair = readonly [name: string, json: string];

export interface InputFlags {
  readonly input?: readonly string[];
  readonly inputFile?: readonly string[];
}

export interface WorkflowFlags extends InputFlags {
  readonly type?: string;
  readonly taskQueue?: string;
  readonly workflowId?: string;
  readonly memo?: readonly Pair[];
  readonly searchAttribute?: readonly Pair[];
  readonly executionTimeout?: Duration;
  readonly runTimeout?: Duration;
  readonly taskTimeout?: Duration;
  readonly fairnessKey?: string;
}

export const INPUT_OPTIONS: readonly Option[] = [
  // Together, the order of the arguments would be anyone's guess.
  repeatable('--input <json>', 'one argument').conflicts('inputFile'),
  repeatable('--input-file <path>', 'one argument, from a JSON file or - for standard input'),
];

export function workflowOptions({ isNew }: { isNew: boolean }): Option[] {
  return [
    new Option('--type <name>', 'the name under which workers know the workflow').makeOptionMandatory(isNew),
    new Option('--task-queue <name>', 'the queue that those workers poll').makeOptionMandatory(isNew),
    new Option('--workflow-id <id>', "the workflow's id").argParser(notEmpty),
    ...INPUT_OPTIONS,
    repeatable('--memo <name=json>', 'a note that lists show', parsePair),
    repeatable('--search-attribute <name=json>', 'a value that lists can filter by', parsePair),
    durationOption('--execution-timeout <duration>', 'limits the workflow with all of its runs'),
    durationOption('--run-timeout <duration>', 'limits one run'),
    durationOption('--task-timeout <duration>', 'limits one workflow task'),
    new Option('--fairness-key <key>', 'its key for fairness and concurrency limits, such as a customer'),
  ];
}

/** The JSON text of each argument, or undefined if none was given. */
export async function readArguments({ input, inputFile }: InputFlags, stdin: Readable): Promise<string[] | undefined> {
  if (inputFile === undefined) {
    return input?.map((text, index) =>
      checkTypedJson(text, input.length > 1 ? `--input number ${index + 1}` : '--input'),
    );
  }
  if (inputFile.indexOf('-') !== inputFile.lastIndexOf('-')) {
    throw new CommandError('Standard input holds one argument; pass --input-file - only once.');
  }
  return Promise.all(inputFile.map((path) => readJsonFile(path, stdin)));
}

/** What was not given is undefined. */
export async function readWorkflow(flags: WorkflowFlags, stdin: Readable): Promise<Init<ScheduleAction>> {
  const { workflowId, taskQueue, executionTimeout, runTimeout, taskTimeout } = flags;
  return {
    workflowId,
    workflowType: flags.type,
    taskQueue,
    argsJson: await readArguments(flags, stdin),
    memoJson: readPairs('--memo', flags.memo),
    searchAttributesJson: readPairs('--search-attribute', flags.searchAttribute),
    executionTimeout,
    runTimeout,
    taskTimeout,
    fairnessKey: flags.fairnessKey,
  };
}

function parsePair(text: string): Pair {
  const pair = splitPair(text);
  if (pair === undefined) throw new InvalidArgumentError(`give a name and JSON, such as 'Customer="acme"'.`);
  return pair;
}

function readPairs(flag: string, pairs: readonly Pair[] | undefined): Record<string, string> | undefined {
  if (pairs === undefined) return undefined;
  const values = new Map<string, string>();
  for (const [name, json] of pairs) {
    if (values.has(name)) throw new CommandError(`${flag} ${name} is given twice; keep one.`);
    values.set(name, checkTypedJson(json, `The value of ${flag} ${name}`));
  }
  return Object.fromEntries(values);
}
