import { expect, test } from 'vitest';
import { PACKAGE_VERSION } from '../../proto/package-files.ts';
import { DEFAULT_LIMITS, type Limits, limitFlag } from '../../server/common/limits.ts';
import { spawnPerdure } from '../support/server-process.ts';

test.each([
  ['dev --prot 1', "Unknown option '--prot'; did you mean --port?"],
  ['dev --verbose', "Unknown option '--verbose'; see --help."],
  ['strat', "Unknown command 'strat'; did you mean start?"],
  ['dev --port', "Option '--port <port>' argument missing; see --help."],
  ['dev --port 70000', "Option '--port <port>' argument '70000' is invalid; give a whole number from 0 to 65535."],
  [
    'dev --limit-payload-bytes 2MB',
    "Option '--limit-payload-bytes <n>' argument '2MB' is invalid; give a whole number of at least 1.",
  ],
  [
    'dev --log-level loud',
    "Option '--log-level <level>' argument 'loud' is invalid; give one of trace, debug, info, warn, error, fatal, silent.",
  ],
  ['start', 'No database was given; pass --database-url, set PERDURE_DATABASE_URL or run "perdure dev".'],
])('"perdure %s" fails with one sentence', async (commandLine, sentence) => {
  expect(await spawnPerdure(commandLine.split(' ')).exited).toEqual({ code: 1, stdout: '', stderr: `${sentence}\n` });
});

test('a bad value in a variable is blamed on that variable', async () => {
  const { code, stderr } = await spawnPerdure(['dev'], { env: { PERDURE_HTTP_PORT: 'eighty' } }).exited;
  expect(code).toBe(1);
  expect(stderr).toContain("value 'eighty' from env 'PERDURE_HTTP_PORT' is invalid");
});

test.each([
  'start --databse-url=postgres://me:hunter2@127.0.0.1/db',
  'start --db=postgres://127.0.0.1/db?password=hunter2',
  'start postgres://me:hunter2@127.0.0.1/db',
])('"perdure %s" does not echo the password', async (commandLine) => {
  const { code, stdout, stderr } = await spawnPerdure(commandLine.split(' ')).exited;
  expect(code).toBe(1);
  expect(stdout + stderr).not.toContain('hunter2');
});

test.each(['dev', 'start'])('the help of %s lists every limit, and a variable for every flag', async (subcommand) => {
  const { code, stdout } = await spawnPerdure([subcommand, '--help']).exited;
  expect(code).toBe(0);
  const flags = stdout.match(/(?<=^ {2})--[a-z-]+/gm) ?? [];
  const limitNames = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[];
  expect(flags).toEqual(expect.arrayContaining(limitNames.map(limitFlag)));
  for (const flag of flags) expect(stdout).toContain(`PERDURE_${flag.slice(2).toUpperCase().replaceAll('-', '_')}`);
});

test('--version prints the version of the package', async () => {
  expect(await spawnPerdure(['--version']).exited).toEqual({ code: 0, stdout: `${PACKAGE_VERSION}\n`, stderr: '' });
});
