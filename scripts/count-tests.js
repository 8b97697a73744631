// Prints the closing line of a CI run from vitest's JSON reports, and fails unless each has tests and none failed.
import { existsSync, readFileSync } from 'node:fs';

const totals = { passed: 0, failed: 0, skipped: 0 };
for (const path of process.argv.slice(2)) {
  const report = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
  if (!report?.numTotalTests) {
    console.error(`The test runner failed before it ran a test of ${path}.`);
    totals.failed++;
    continue;
  }
  // A file that could not load, or whose hook threw, has failed without a failed test to show for it.
  const brokenFiles = report.testResults.filter(
    (file) => file.status === 'failed' && !file.assertionResults.some((test) => test.status === 'failed'),
  );
  totals.passed += report.numPassedTests;
  totals.failed += report.numFailedTests + brokenFiles.length;
  totals.skipped += report.numPendingTests + report.numTodoTests;
}

const { passed, failed, skipped } = totals;
if (skipped > 0) console.log(`${skipped} tests were skipped, such as those that need Citus.`);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed === 0 && passed > 0 ? 0 : 1;
