// Prints the closing line of a CI run from vitest's JSON report, and fails unless tests ran and none failed.
import { readFileSync } from 'node:fs';

const text = readFileSync(process.argv[2], 'utf8');
if (text === '') {
  console.error('The test runner wrote no report: it failed before it ran a test.');
  process.exit(1);
}

const report = JSON.parse(text);
// A file that could not load, or whose hook threw, has failed without a failed test to show for it.
const brokenFiles = report.testResults.filter(
  (file) => file.status === 'failed' && !file.assertionResults.some((test) => test.status === 'failed'),
);
const failed = report.numFailedTests + brokenFiles.length;
const skipped = report.numPendingTests + report.numTodoTests;

console.log(`${report.numPassedTests} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
process.exitCode = failed === 0 && report.numPassedTests > 0 ? 0 : 1;
