import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { startServer } from '../../server/server.ts';
import { range, testDatabaseUrl } from '../support/server.ts';
import { stablePort } from '../support/stable-port.ts';
import { begin, perdure, perdureJson, startServerWithWorker, useAddress, words } from './client-harness.ts';

const START = 'workflow start --task-queue orders';

function withoutIdsAndTimes(text: string): string {
  return text.replace(/[\da-f]{8}-[\da-f-]{27}/g, 'ID').replace(/\d{4}-[\d-]{5}T[\d:]{8}Z/g, 'TIME');
}

test('the examples in docs/command-line.md work, and print what the page shows', async () => {
  await startServerWithWorker();
  const page = readFileSync(packagePath('docs/command-line.md'), 'utf8');
  let commands = 0;
  for (const [, language, block = ''] of page.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    for (const example of block.split(/^(?:\$ )?perdure /m).slice(1)) {
      const [command = '', ...shown] = example.split('\n');
      const { code, stdout, stderr } = await perdure(command);
      if (language === 'sh') expect(code, `${command}: ${stderr}`).toBe(0);
      else expect(withoutIdsAndTimes(code === 0 ? stdout : stderr)).toBe(withoutIdsAndTimes(shown.join('\n')));
      commands += 1;
    }
  }
  expect(commands).toBe(page.match(/^(\$ )?perdure /gm)?.length);
  expect(commands).toBeGreaterThan(30);
});

test('the exit code says what happened', async () => {
  const server = await startServerWithWorker();
  await perdureJson(`${START} --type order --workflow-id open`);
  const cases: [string, number, string][] = [
    ['workflow list --filter "WorkflowTyp = 1"', 1, 'WorkflowType'],
    ['workflow terminate open --run-id ""', 1, 'give a value'],
    ['namespace delete default', 1, 'add --yes'],
    ['schedule backfill any --start-time 2030-02-30 --end-time 2030-03-01', 1, "'2030-02-30' is invalid"],
    [`${START} --type broken --workflow-id bad --wait`, 2, 'Workflow bad ended as Failed: out of stock (Stock)\n'],
    ['workflow history bad --follow', 2, 'out of stock'],
    ['workflow query open unknown', 2, 'Query unknown ended as Failed: no such query'],
    ['batch terminate --filter "WorkflowId = \'open\'" --reason slip --namespace ""', 1, 'give a value'],
    ['--json status', 1, "--json goes after the command's name"],
    ['workflow describe absent', 3, 'absent'],
    ['workflow signal bad approve', 3, ''],
    ['workflow list --namespace absent', 3, 'Namespace absent is not found'],
    [`${START} --type order --workflow-id open`, 4, 'open'],
    ['workflow result open --timeout 200ms', 6, 'Gave up after 200ms'],
    ['workflow history open --follow --timeout 200ms', 6, 'Gave up after 200ms'],
  ];
  for (const [command, code, message] of cases) {
    expect(await perdure(command), command).toMatchObject({ code, stderr: expect.stringContaining(message) });
  }
  const misspelt = begin('workflow start --type order --task-queue odrers --workflow-id lost --wait');
  await expect.poll(() => misspelt.printed.stderr).toContain('No worker has polled task queue odrers');
  await perdureJson('workflow delete lost');
  expect((await misspelt.exited).code).toBe(3);

  const failed = await perdure('workflow result bad --json');
  expect(failed.code).toBe(2);
  expect(JSON.parse(failed.stdout)).toMatchObject({ status: 'Failed', failure: { message: 'out of stock' } });

  await server.stop();
  const sentence = `No Perdure server answers at ${server.address}; start one with "perdure dev", or pass --address.\n`;
  for (const command of ['status', 'workflow list', 'workflow history open --follow']) {
    expect(await perdure(command)).toEqual({ code: 5, stdout: '', stderr: sentence });
  }
});

test("users' text cannot drive the terminal, and survives --json", async () => {
  await startServerWithWorker();
  const id = 'a\x1b[2J\x9b31m\u202e\nb\0';
  const run = (command: string) => perdure(words(command).map((word) => word.replace('TEXT', id)));
  const json = JSON.stringify(id);
  const exits = [
    await run(`${START} --type TEXT --workflow-id TEXT --input '${json}' --memo 'TEXT=${json}'`),
    await run('workflow query TEXT TEXT --input \'"\x9b"\''),
    await run('workflow terminate TEXT --reason TEXT'),
    await run('workflow list'),
    await run('workflow describe TEXT'),
    await run('workflow history TEXT'),
    await run('workflow result TEXT'),
    await run('workflow describe TEXT-absent'),
    await run('workflow list --TEXT'),
  ];
  expect(exits.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0, 0, 2, 3, 1]);
  for (const { stdout, stderr } of exits) {
    expect(stdout + stderr).toContain('\\u009b');
    expect((stdout + stderr).replaceAll('\n', '')).toMatch(/^[ -~…]+$/);
  }
  expect(exits[3]?.stdout.trimEnd().split('\n')).toHaveLength(2);
  expect(await perdureJson('workflow list')).toMatchObject([{ workflowId: id, memo: { [id]: id } }]);
});

test('a table of events shows what happened, and not the bookkeeping', async () => {
  await startServerWithWorker();
  const deep = `${'['.repeat(20_000)}${']'.repeat(20_000)}`;
  const { stdout } = await perdure(
    `${START} --type broken --input '{"a:,}":[9007199254740993]}' --input ${deep} --follow`,
  );
  const lines = stdout.trimEnd().split('\n');
  expect(lines[1]).toContain('workflowType="broken" taskQueue="orders" input=[{"a:,}":[9007199254740993]},[[[');
  expect(lines[1]).toMatch(/\[…$/);
  expect(lines.at(-1)).toMatch(/^5 +\S+ +WorkflowExecutionFailed +failure="out of stock" retryState="\w+"$/);
});

test('a list spans pages, and a batch shows its progress until it is stopped', async () => {
  const server = await startServerWithWorker();
  const ids = range(520).map((index) => `run-${index}`);
  await Promise.all(ids.map((id) => server.start(id, { taskQueue: { name: 'idle' } })));
  const listed = await perdureJson('workflow list');
  expect(listed.map((run) => run.workflowId).sort()).toEqual(ids.toSorted());
  expect(await perdureJson('workflow list --limit 503')).toHaveLength(503);
  expect((await perdure('workflow list')).stdout.match(/^WORKFLOW ID/gm)).toHaveLength(1);
  expect((await perdure('queue describe idle')).stdout).toMatch(/^workflow +520 /m);

  const slowly = `--filter "TaskQueue = 'idle'" --reason test --batch-id slow --max-per-second 1`;
  const batch = begin(`batch terminate ${slowly} --follow --json`, { isTTY: true });
  await expect.poll(() => batch.printed.stderr).toMatch(/Batch slow: [1-9]\d* of 520 done, 0 failed/);
  await perdureJson('batch stop slow --reason enough');
  const { code, stdout } = await batch.exited;
  expect(code).toBe(2);
  expect(JSON.parse(stdout)).toMatchObject({ batchId: 'slow', state: 'Failed', totalCount: 520, failedCount: 0 });
});

test('updating a schedule changes only what is named', async () => {
  await startServerWithWorker();
  const what = '--type echo --task-queue orders --input 9007199254740993 --memo team=7';
  const when = '--cron "30 2 * * *" --time-zone Asia/Tokyo --jitter 1m --paused --remaining-actions 0';
  const [created] = await perdureJson(`schedule create nightly ${what} ${when} --overlap BufferAll --pause-on-failure`);
  expect(created).toMatchObject({ remainingActions: 0, paused: true, spec: { jitter: '60s' } });

  const [updated] = await perdureJson('schedule update nightly --jitter 2m --task-queue other --no-pause-on-failure');
  expect(updated.spec).toEqual({ ...created.spec, jitter: '120s' });
  expect(updated.action).toEqual({ ...created.action, taskQueue: 'other' });
  expect(updated.policies).toEqual({ ...created.policies, pauseOnFailure: false });

  const { stdout } = await perdure('schedule update nightly --every 1h+15m --remaining-actions unlimited');
  expect(stdout).toMatch(/^When +every 1h\+15m\nTime zone +Asia\/Tokyo$/m);
  expect(stdout).toMatch(/^Input +9007199254740993$/m);
  expect(stdout).not.toContain('Remaining');
});

test('a schedule says what holds its actions back', async () => {
  await startServerWithWorker();
  await perdureJson('schedule create report --type order --task-queue idle --overlap BufferAll');
  for (const _index of range(3)) await perdureJson('schedule trigger report');
  await perdureJson('namespace update default --state Deprecated');
  await perdureJson('schedule trigger report --overlap AllowAll');

  const { stdout } = await perdure('schedule describe report');
  expect(stdout).toMatch(/^Actions +1 taken, 0 skipped, 0 missed, 0 dropped\nWaiting +2$/m);
  expect(stdout).toMatch(/^Start error +.*could not be started: .*deprecated/m);
});

test('following and waiting outlast a restart, and show each event once', async () => {
  const place = { databaseUrl: await testDatabaseUrl(), host: '127.0.0.1', port: await stablePort(), httpPort: 0 };
  const serve = async () => {
    const server = await startServer({ ...place, logger: pino({ level: 'silent' }) });
    onTestFinished(() => server.stop());
    return server;
  };
  const first = await serve();
  useAddress(`127.0.0.1:${place.port}`);
  const waiting = begin(`${START} --type order --workflow-id long --wait`);
  await expect.poll(() => waiting.printed.stderr).toContain('Started workflow long');
  const following = begin('workflow history long --follow --json');
  await expect.poll(() => following.printed.stdout).toContain('WorkflowTaskScheduled');

  await first.stop();
  await expect.poll(() => following.printed.stderr).toContain('trying again');
  await serve();
  await perdureJson('workflow terminate long --reason enough');

  expect(await waiting.exited).toMatchObject({ code: 2, stderr: expect.stringContaining('ended as Terminated') });
  const { code, stdout } = await following.exited;
  expect(code).toBe(2);
  expect(stdout).toBe((await perdure('workflow history long --json')).stdout);
});
