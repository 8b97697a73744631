// Help, hooks, mounting, and a generated program as a process.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { type CliCommand, type CliHooks, runCli } from 'perdure/codegen/cli';
import { describe, expect, test } from 'vitest';
import { address } from '../../sdk/support/address.ts';
import { beside } from '../../sdk/support/harness.ts';
import { postOfficeCli, vanCli } from '../generated/post/v1/post_perdure_cli.ts';
import { asJson, capture, failure, success, usePostOffice } from '../support/post.ts';
import { unique } from '../support/workshop.ts';

describe.concurrent('a generated program', () => {
  const { post, client, taskQueue } = usePostOffice();

  test('help lists the commands by kind, without the hidden ones or activities', async () => {
    const help = success(`Sends letters and parcels.

USAGE
  post-office <command> [flags]

COMMANDS
  help              Lists the commands, or the flags of one.

QUERIES
  contents, ls      Lists what is in a parcel.

SIGNALS
  add               Puts a thing in a parcel.
  seal              Sends the signal Seal.

UPDATES
  insure            Insures a parcel.

WORKFLOWS
  copy-aws-form     Runs the workflow CopyAWSForm.
  pack              Fills a parcel until it is sealed.
  pack-with-add     Starts Pack and sends it the signal Add in one step.
  pack-with-insure  Starts Pack and sends it the update Insure in one step.
  rush, hurry       Packs at once.
  write-card        Writes a card.
`);
    for (const argv of [[], ['-h'], ['--help'], ['help'], ['h']]) expect(await post(argv)).toEqual(help);
  });

  test("a workflow's help has its comment, its queue and its fields", async () => {
    const help = success(`Writes a card.

It fails if there is nobody to write to.

USAGE
  post-office write-card [flags]

FLAGS
  --detach, -d               Prints the ids instead of waiting for the result.
  --help, -h                 Shows this help.
  --input-file, -f <path>    The input as JSON. Flags override it.
  --task-queue, -t <name>    The task queue. Default: the first of $TEMPORAL_TASK_QUEUE_NAME,
                             $TEMPORAL_TASK_QUEUE, $TASK_QUEUE_NAME, $TASK_QUEUE. Without them:
                             post.

INPUT
  --from, -b, --by <string>  Who writes.
  --name <string>            Whom to write to.
`);
    for (const line of ['write-card -h', 'help write-card', 'write-card --nonsense --help']) {
      expect(await post(line)).toEqual(help);
    }
  });

  test.for([
    ['add', 'FLAGS --help --input-file --run-id --workflow-id INPUT --count --name'],
    ['insure', 'FLAGS --detach --help --input-file --run-id --workflow-id INPUT --cents --when-sealed'],
    ['contents', 'FLAGS --help --run-id --workflow-id'],
    [
      'pack-with-add',
      'FLAGS --detach --help --input-file --signal-file --task-queue INPUT --name SIGNAL --add-name --count',
    ],
  ])('the help of %s has the flags of its kind', async ([command, outline]) => {
    const { stdout } = await post(`${command} -h`);
    expect(stdout.match(/^[A-Z]+$|(?<=^ {2})--[\w-]+/gm)?.join(' ')).toBe(`USAGE ${outline}`);
  });

  test('help says how each type is written', async () => {
    const help = (await post('copy-aws-form -h')).stdout.replace(/ +/g, ' ').split('\n');
    const expected = [
      ' --fragile',
      ' --photo <base64>',
      ' --tally <int64>',
      ' --tags <string>...',
      ' --wait <duration> (such as 1h30m)',
      ' --speed <name> (SPEED_UNSPECIFIED, SPEED_SLOW, SPEED_FAST)',
      ' --thing <json> (an object with name, count)',
    ];
    expect(help).toEqual(expect.arrayContaining(expected));
  });

  function recording(calls: string[]): CliHooks {
    return {
      before: async ({ path }) => calls.push(`before ${path.join(' ')}`),
      client: async () => {
        calls.push('client');
        return client;
      },
      after: async () => calls.push('after'),
    };
  }
  const throwing = (message: string) => () => Promise.reject(new Error(message));

  test('hooks surround a command, whether it succeeds or fails, but not help', async () => {
    const calls: string[] = [];
    expect((await post('write-card --name Ada', recording(calls))).status).toBe(0);
    expect((await post(`ls -w ${unique()}`, recording(calls))).status).toBe(1);
    expect((await post('pack -h', recording(calls))).status).toBe(0);
    expect(calls.join(', ')).toBe(
      'before post-office write-card, client, after, before post-office contents, client, after',
    );
  });

  test('a failing hook fails the command, and hides no other failure', async () => {
    const calls: string[] = [];
    expect(await post('pack', { ...recording(calls), before: throwing('Closed.') })).toEqual(failure('Closed.'));
    expect(calls).toEqual([]);
    expect(await post('pack', { client: throwing('No key.'), after: throwing('No log.') })).toEqual(
      failure('No key.\nerror: No log.'),
    );
  });

  test('services are mounted beside commands of your own', async () => {
    const count: CliCommand = { name: 'count', usage: 'Counts.', run: (argv) => argv.length };
    const program = { name: 'town', commands: [{ ...postOfficeCli(), name: 'mail' }, vanCli(), count] };
    const town = (line: string) => capture((host) => runCli(program, line.split(' '), host), { TASK_QUEUE: taskQueue });

    expect(await town('mail write-card --name Ada')).toEqual(asJson({ text: 'Dear Ada' }));
    expect(await town('van drive')).toEqual(success(''));
    expect((await town('count a b c')).status).toBe(3);
    expect((await town('-h')).stdout).toMatch(/^ {2}deliveries, van +Drives the van\.$/m);
    expect((await town('help van drive')).stdout).toContain('  town deliveries drive [flags]');
    expect(await capture((host) => runCli({ name: 'town', commands: [vanCli(), vanCli()] }, [], host))).toEqual(
      failure("Two commands of town are called 'deliveries'. Give one another name or alias."),
    );
  });

  test('there is a worker command only with the hook', async () => {
    expect((await post('worker')).stderr).toContain("There is no command 'worker'.");
    expect((await post('-h', { worker: throwing('Unused.') })).stdout).toMatch(/^ {2}worker +Runs a worker for/m);
  });

  test('as a process, the worker serves until SIGTERM and then exits by itself', async ({ onTestFinished }) => {
    const env = { PERDURE_ADDRESS: address, TASK_QUEUE: unique() };
    const main = beside(import.meta.url, '../code/post-main.ts');
    const child = spawn(process.execPath, ['--import', 'tsx', main, 'worker'], { env: { ...process.env, ...env } });
    onTestFinished(() => void child.kill('SIGKILL'));
    const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);

    expect(await Promise.race([post('write-card --name Ada', { env }), ended])).toEqual(asJson({ text: 'Dear Ada' }));
    child.kill('SIGTERM');
    expect(await ended).toEqual([[0, null], 'closed\n', '']);
  });
});
