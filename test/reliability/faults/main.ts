// `npm run test:faults`. See --help.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { wholeNumber } from '../../../server/cli/flags.ts';
import { Trial } from './trial.ts';

const MAX_SHOWN = 40;

const { count, seed, keep } = new Command('npm run test:faults --')
  .option('--count <number>', 'how many faults strike', wholeNumber(1), 56)
  .option('--seed <number>', 'decides their order, victims and lengths', wholeNumber(0), 1)
  .option('--keep', 'keep the log and the database of a run that passes too')
  .parse()
  .opts();

// Exiting ends the processes that the run has started, frozen ones too.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

const folder = mkdtempSync(join(tmpdir(), 'perdure-faults-'));
const startMs = Date.now();
console.log(`${count} faults from seed ${seed}. The log and the database are in ${folder}`);
const violations = await new Trial({ count, seed, folder }).run();
for (const violation of violations.slice(0, MAX_SHOWN)) console.log(`  ${violation}`);
console.log(`${violations.length} violations, in ${Math.round((Date.now() - startMs) / 1000)} s`);
if (violations.length === 0 && !keep) rmSync(folder, { recursive: true });
process.exit(violations.length === 0 ? 0 : 1);
