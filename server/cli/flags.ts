// The flags that `dev` and `start` share, and the rule that gives every flag a variable.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { LevelWithSilent } from 'pino';
import { LIMIT_DEFINITIONS, type Limits, limitFlag } from '../common/limits.ts';

const LOG_LEVELS: readonly LevelWithSilent[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];
const LIMIT_NAMES = Object.keys(LIMIT_DEFINITIONS) as (keyof Limits)[];
export const MAX_PORT = 65_535;

export interface ServerFlags {
  readonly port: number;
  readonly httpPort: number;
  readonly logLevel: LevelWithSilent;
  readonly limits: Limits;
}

/** A flag that can also be set by a variable: `PERDURE_HTTP_PORT` for `--http-port`. The flag wins. */
export function flag(usage: string, description: string): Option {
  const option = new Option(usage, description);
  return option.env(`PERDURE_${option.name().toUpperCase().replaceAll('-', '_')}`);
}

/** On when given bare. It takes a value too, or its variable would turn it on even when set to false. */
export function switchFlag(name: string, description: string): Option {
  return flag(`${name} [true|false]`, description).preset('true').argParser(trueOrFalse);
}

export function databaseUrlFlag(): Option {
  return flag('--database-url <url>', 'postgres://user:password@host:5432/database');
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return (text) => {
    const value = Number(text);
    if (/^\d+$/.test(text) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`give a whole number ${range}.`);
  };
}

export const portNumber = wholeNumber(0, MAX_PORT);

export function addServerFlags(command: Command): void {
  command
    .addOption(flag('--port <port>', 'gRPC port; 0 picks a free one').argParser(portNumber).default(7233))
    .addOption(flag('--http-port <port>', 'HTTP port; 0 picks a free one').argParser(portNumber).default(8233))
    .addOption(flag('--log-level <level>', LOG_LEVELS.join(', ')).argParser(logLevel).default('info'));
  for (const name of LIMIT_NAMES) command.addOption(limitOption(name));
}

export function readServerFlags(command: Command): ServerFlags {
  const { port, httpPort, logLevel } = command.opts<Omit<ServerFlags, 'limits'>>();
  const limits = LIMIT_NAMES.map((name) => [name, command.getOptionValue(limitOption(name).attributeName())]);
  return { port, httpPort, logLevel, limits: Object.fromEntries(limits) };
}

/**
 * Removes variables that nobody meant as settings: empty ones, as Compose files leave them, and the
 * `PERDURE_PORT=tcp://…` that Kubernetes gives every pod once there is a Service named "perdure".
 */
export function dropUnmeantVariables(env: NodeJS.ProcessEnv): void {
  for (const [name, value] of Object.entries(env)) {
    const isServiceLink = name.endsWith('_PORT') && value?.startsWith('tcp://');
    if (name.startsWith('PERDURE_') && (value === '' || isServiceLink)) delete env[name];
  }
}

function limitOption(name: keyof Limits): Option {
  const definition = LIMIT_DEFINITIONS[name];
  // No delay at all makes sense; a size or a count of zero does not.
  const least = name.endsWith('Ms') ? 0 : 1;
  return flag(`${limitFlag(name)} <n>`, definition.meaning)
    .argParser(wholeNumber(least))
    .default(definition.default)
    .helpGroup('Limits:');
}

function logLevel(text: string): LevelWithSilent {
  const level = LOG_LEVELS.find((candidate) => candidate === text.toLowerCase());
  if (level === undefined) throw new InvalidArgumentError(`give one of ${LOG_LEVELS.join(', ')}.`);
  return level;
}

function trueOrFalse(text: string): boolean {
  if (text === 'true' || text === 'false') return text === 'true';
  throw new InvalidArgumentError('give true or false.');
}
