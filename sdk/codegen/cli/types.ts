import type { Client, ConnectionLike } from '../../client/index.ts';
import type { Worker } from '../../worker/index.ts';
import type { Awaitable } from '../common/types.ts';

export interface Writer {
  write(text: string): unknown;
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** Where a program runs. Streams and variables default to those of the process. */
export interface CliHost {
  /** What users type to reach it, for help and errors. Default: its own name. */
  readonly name?: string;
  readonly stdout?: Writer;
  readonly stderr?: Writer;
  readonly env?: Environment;
}

export interface CliContext {
  /** The names that lead to the command, the program's first and never an alias: `['orders', 'fulfil']`. */
  readonly path: readonly string[];
  readonly stdout: Writer;
  readonly stderr: Writer;
  readonly env: Environment;
}

export interface CliWorkerContext extends CliContext {
  readonly client: Client;
  /** The client's, as `Worker.create` takes them. */
  readonly connection: ConnectionLike;
  readonly namespace: string;
}

/** None is called for help, or for input that is refused. */
export interface CliHooks {
  /** Its connection is left open. Default: a client for `PERDURE_ADDRESS` and `PERDURE_NAMESPACE`, which is closed. */
  readonly client?: (context: CliContext) => Awaitable<Client>;
  /** Comes first. If it throws, nothing else happens. */
  readonly before?: (context: CliContext) => unknown;
  /** Comes last, whether or not the command failed. */
  readonly after?: (context: CliContext) => unknown;
  /** Adds the command `worker`, which runs this one until it is shut down. */
  readonly worker?: (context: CliWorkerContext) => Awaitable<Worker>;
}

/** What help says of a command or a group. */
export interface Listed {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly usage?: string;
  /** The heading that it is listed under. */
  readonly category?: string;
}

export interface CliCommand extends Listed {
  /** Gets what follows its name, and gives the exit status. What it throws is printed, with status 1. */
  run(argv: readonly string[], context: CliContext): Awaitable<number>;
}

/** A program, or a command that has commands of its own. */
export interface CliGroup extends Listed {
  readonly commands: readonly (CliCommand | CliGroup)[];
}
