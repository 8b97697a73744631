#!/usr/bin/env node
// The `perdure` command, as a process.
import { dropUnmeantVariables } from './flags.ts';
import { runPerdure } from './program.ts';

dropUnmeantVariables(process.env);
const exitCode = await runPerdure(process.argv.slice(2), process);
// Exits outright: a start that failed half-way may have left something open.
if (exitCode !== 0) process.stderr.write('', () => process.exit(exitCode));
