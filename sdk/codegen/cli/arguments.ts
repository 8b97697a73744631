// Sorts a command's arguments by flag. Neither parseArgs nor commander reads `--switch=false`, or has many aliases.
import { ValueError } from '../../common/errors.ts';
import { dashed, FLAGS, type Flag } from './built-ins.ts';
import { didYouMean } from './nearest.ts';
import { namesOf } from './spec.ts';
import { quoted } from './terminal.ts';

/** By each flag's own name, the values that it was given. A bare switch has `true`. */
export type Given = ReadonlyMap<string, readonly string[]>;

const FLAG = /^(--?)([^=-][^=]*)(?:=(.*))?$/s;

/** Neither spelling can be another flag's value, so it is found even after a mistake. */
export function asksForHelp(argv: readonly string[]): boolean {
  return namesOf(FLAGS.help).some((name) => argv.includes(dashed(name)));
}

export function parseArguments(argv: readonly string[], flags: readonly Flag[], command: string): Given {
  const byName = new Map(flags.flatMap((flag) => namesOf(flag).map((name): [string, Flag] => [name, flag])));
  const seeHelp = `Run '${command} --help' for the flags.`;
  const given = new Map<string, string[]>();
  const rest = [...argv];
  let previous: Flag | undefined;

  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    const [, dashes, name, inline] = FLAG.exec(argument) ?? [];
    if (name === undefined) throw new ValueError(`${describeStray(argument, previous)} ${seeHelp}`);
    const flag = byName.get(name);
    if (flag === undefined) {
      if (dashes === '-' && isBundle(name, byName)) {
        rest.unshift(argument.slice(0, 2), `-${argument.slice(2)}`);
        continue;
      }
      const suggestion = didYouMean(name, [...byName.keys()], dashed);
      throw new ValueError(`There is no flag ${quoted(dashes + name)}. ${suggestion}${seeHelp}`);
    }
    const value = inline ?? (flag.value === undefined ? 'true' : takeValue(flag, rest, byName));
    const values = given.get(flag.name) ?? [];
    if (values[0] !== undefined && !flag.isRepeatable) {
      const both = `${quoted(values[0])} and ${quoted(value)}`;
      throw new ValueError(`${dashed(flag.name)} is given twice, as ${both}. Give it once.`);
    }
    values.push(value);
    given.set(flag.name, values);
    previous = flag;
  }
  return given;
}

/** As in `-dw id`: letters that are all flags, of which only the last may take a value. */
function isBundle(letters: string, byName: ReadonlyMap<string, Flag>): boolean {
  const flags = letters.split('').map((letter) => byName.get(letter));
  return flags.every((flag, index) => flag !== undefined && (flag.value === undefined || index === flags.length - 1));
}

/** `-5` and `-1h` are values. What looks like a flag more likely follows a shell variable that was empty. */
function takeValue(flag: Flag, rest: string[], byName: ReadonlyMap<string, Flag>): string {
  const name = dashed(flag.name);
  const value = rest.shift();
  if (value === undefined) throw new ValueError(`${name} has no value. Write ${name} <${flag.value}>.`);
  if (value.startsWith('--') || byName.has(FLAG.exec(value)?.[2] ?? '')) {
    throw new ValueError(`${name} has no value before ${quoted(value)}. Give one, or join the two with '='.`);
  }
  return value;
}

function describeStray(argument: string, previous: Flag | undefined): string {
  const stray = `${quoted(argument)} belongs to no flag.`;
  if (previous === undefined) return stray;
  const name = dashed(previous.name);
  if (previous.value === undefined) return `${stray} ${name} is a switch: write ${name} or ${name}=false.`;
  return `${stray} ${previous.isRepeatable ? `Repeat ${name} for each value.` : 'Put a value with spaces in quotes.'}`;
}

/** The value of a built-in flag. An empty shell variable must not come to mean "the latest" or "the default". */
export function textOf(given: Given, { name }: Flag): string | undefined {
  const [text] = given.get(name) ?? [];
  if (text === '') throw new ValueError(`${dashed(name)} is empty. Give it a value.`);
  return text;
}

/** Puts the flag and its value before what `read` has to say against them. */
export function blaming<Value>({ name }: Flag, text: string, read: (text: string) => Value): Value {
  try {
    return read(text);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new ValueError(`${dashed(name)} ${quoted(text)} cannot be used. ${error.message}`);
  }
}
