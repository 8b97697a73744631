// `npm run bench`. The method is in docs/benchmark.md.
import { parseOptions } from './options.ts';
import { describeMachine } from './report.ts';

const options = parseOptions();
// Exiting runs the handlers that stop the servers and Postgres, which dying of the signal would skip.
process.once('SIGINT', () => process.exit(130));
process.once('SIGTERM', () => process.exit(143));

console.log(`Machine: ${describeMachine()}`);
try {
  await options.suite.run(options);
} catch (error) {
  console.error(`The benchmark failed: ${(error as Error).message}`);
  process.exitCode = 1;
}
