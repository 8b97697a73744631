// `npm run simulate`. See --help.
import { Command } from 'commander';
import { seedIds } from './seeded-ids.ts';
import { describeFailure, simulate } from './simulate.ts';

const { seed, count, trace, bail } = new Command('npm run simulate --')
  .option('--seed <number>', 'the first seed', Number, 1)
  .option('--count <number>', 'how many seeds to run', Number, 1)
  .option('--trace', 'print each fault, answer and warning')
  .option('--bail', 'stop at the first failure')
  .parse()
  .opts();

// Refusals are routine here, and their stacks are costly.
if (!trace) Error.stackTraceLimit = 0;

const totals = { seeds: 0, failed: 0, workflows: 0, events: 0 };
while (totals.seeds < count && !(bail && totals.failed > 0)) {
  const current = seed + totals.seeds++;
  seedIds(current);
  const outcome = await simulate(current, trace ? console.log : undefined);
  totals.workflows += outcome.workflows;
  totals.events += outcome.events;
  if (outcome.violations.length === 0) continue;
  totals.failed++;
  console.log(describeFailure(current, outcome));
}
console.log(`${totals.seeds} seeds, ${totals.failed} failed; ${totals.workflows} workflows, ${totals.events} events`);
process.exitCode = totals.failed === 0 ? 0 : 1;
