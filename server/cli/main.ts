#!/usr/bin/env node
// The `perdure` command. A subcommand is a file in commands/ and a line here.
import { Command } from 'commander';
import { PACKAGE_VERSION } from '../../proto/package-files.ts';
import { addDevCommand } from './commands/dev.ts';
import { addStartCommand } from './commands/start.ts';
import { describeFailure, describeUsageError } from './failures.ts';
import { dropUnmeantVariables } from './flags.ts';

const program = new Command('perdure')
  .description("A durable workflow server on Postgres that speaks Temporal's protocol.")
  .version(PACKAGE_VERSION)
  .configureOutput({ outputError: (text, write) => write(`${describeUsageError(text)}\n`) });

addDevCommand(program);
addStartCommand(program);

dropUnmeantVariables(process.env);
try {
  await program.parseAsync();
} catch (error) {
  // Exits outright: a start that failed half-way may have left something open.
  process.stderr.write(`${describeFailure(error)}\n`, () => process.exit(1));
}
