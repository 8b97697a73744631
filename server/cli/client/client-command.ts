// What every command that calls a server has in common: its flags, and the session in which it runs.
import type { Readable } from 'node:stream';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { flag, switchFlag } from '../flags.ts';
import type { Connection, ConnectionFlags } from './connection.ts';
import { notEmpty } from './options.ts';
import { Output, type Terminal } from './output.ts';
import { parseDuration } from './times.ts';

const COMMON_GROUP = 'Common options:';

export interface Session {
  readonly server: Connection;
  readonly output: Output;
  readonly stdin: Readable;
}

export interface ClientCommand<Flags = never> {
  /** The name and the operands, as in `signal <workflow-id> <name>`. */
  readonly usage: string;
  readonly description: string;
  readonly options?: readonly Option[];
  /** Such a command has no --namespace. */
  readonly isServerWide?: boolean;
  run(session: Session, flags: Flags, ...operands: string[]): Promise<void>;
}

export function addClientCommands(parent: Command, terminal: Terminal, definitions: readonly ClientCommand[]): void {
  for (const definition of definitions) {
    const command = parent.command(definition.usage).description(definition.description);
    for (const option of definition.options ?? []) command.addOption(option);
    for (const option of commonOptions(definition)) command.addOption(option.helpGroup(COMMON_GROUP));
    command.action(() => runInSession(definition, command, terminal));
  }
}

function commonOptions({ isServerWide }: ClientCommand): Option[] {
  const namespace = flag('--namespace <name>', 'the namespace to work in').argParser(notEmpty).default('default');
  return [
    flag('--address <host:port>', "the server's gRPC address").argParser(parseAddress).default('127.0.0.1:7233'),
    ...(isServerWide ? [] : [namespace]),
    flag('--timeout <duration>', 'give up after this long, as in 90s').argParser(parseDuration),
    flag('--api-key <key>', 'an API key or a JWT; other users of the machine can read flags, so prefer the variable'),
    switchFlag('--tls', 'use TLS (default: with any option below, or a key for another machine)'),
    flag('--tls-ca <file>', "the authority of the server's certificate, if it is not a public one"),
    flag('--tls-server-name <name>', "the name in the server's certificate, if it is not that of --address"),
    flag('--client-cert <file>', 'a certificate for mutual TLS'),
    flag('--client-key <file>', 'its private key'),
    new Option('--json', 'print JSON, one object to a line'),
  ];
}

async function runInSession(definition: ClientCommand, command: Command, terminal: Terminal): Promise<void> {
  const flags = command.opts<ConnectionFlags & { json?: true }>();
  // Loaded late, so that --help and a mistyped flag need not wait for the wire definitions.
  const { Connection } = await import('./connection.ts');
  const { readSecurity } = await import('./security.ts');
  const output = new Output(terminal, flags.json === true);
  const server = new Connection(flags, await readSecurity(flags), (text) => output.remark(text));
  try {
    await definition.run({ server, output, stdin: terminal.stdin }, flags as never, ...command.args);
  } finally {
    output.progress.stop();
    server.close();
  }
}

function parseAddress(text: string): string {
  const port = Number(/^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(text)?.[1]);
  if (port >= 1 && port <= 65_535) return text;
  throw new InvalidArgumentError('give a host and a port, such as 127.0.0.1:7233.');
}
