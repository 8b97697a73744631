// The table that the plugin writes. Users keep generated files across upgrades, so these shapes may only grow.
import type { Table } from '../common/spec.ts';

export interface Naming {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly usage?: string;
}

export interface CliSpec extends Naming {
  /** False for help without headings. */
  readonly categories?: boolean;
  readonly commands: readonly CommandSpec[];
}

/** It names one method by its key in the service's table, or for a with-start command a workflow and a handler. */
export interface CommandSpec extends Naming {
  readonly workflow?: string;
  readonly query?: string;
  readonly signal?: string;
  readonly update?: string;
  /** By the name that the field has in the schema. */
  readonly flags?: Table<Naming>;
  /** The same for the handler of a with-start command. */
  readonly handlerFlags?: Table<Naming>;
}

export function namesOf({ name, aliases = [] }: Naming): string[] {
  return [name, ...aliases];
}
