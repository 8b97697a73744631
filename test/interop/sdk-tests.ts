// The tests of Perdure's SDK, with a real Temporal server in the place of Perdure.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../proto/package-files.ts';
import { TOOLS_FOLDER } from './server-process.ts';
import { startTemporal } from './temporal-server.ts';

/** The folders whose tests talk to the shared server. */
const FOLDERS = ['client', 'worker', 'workflow', 'cross-replay'].map((name) => `test/sdk/${name}/`);

interface Report {
  readonly testResults: readonly { readonly assertionResults: readonly { readonly status: string }[] }[];
}

/** Returns whether each test passed, leaving out those of what only Perdure does. */
export async function runSdkTestsOnTemporal(): Promise<boolean[]> {
  const temporal = await startTemporal('default');
  const reportFile = join(TOOLS_FOLDER, 'sdk-tests.json');
  try {
    rmSync(reportFile, { force: true });
    const env = { ...process.env, PERDURE_TEST_ADDRESS: temporal.address, PERDURE_TEST_SERVER: 'temporal' };
    const flags = ['--reporter=dot', '--reporter=json', `--outputFile.json=${reportFile}`];
    const command = [packagePath('node_modules/vitest/vitest.mjs'), 'run', ...FOLDERS, ...flags];
    const [code] = await once(
      spawn(process.execPath, command, { env, stdio: 'inherit', cwd: packagePath('.') }),
      'exit',
    );
    const report: Report = JSON.parse(readFileSync(reportFile, 'utf8'));
    const statuses = report.testResults.flatMap((file) => file.assertionResults.map(({ status }) => status));
    const results = statuses.filter((status) => status !== 'skipped').map((status) => status === 'passed');
    // A file that does not load, or a hook that throws, fails no test.
    return code === 0 || results.includes(false) ? results : [...results, false];
  } finally {
    await temporal.stop();
  }
}
