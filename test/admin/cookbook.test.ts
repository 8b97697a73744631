import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Admin } from '../../proto/generated/admin.ts';
import { packagePath } from '../../proto/package-files.ts';
import { startServerWithWorker, words } from '../cli/client-harness.ts';
import { grpcurl, type Printed } from './grpcurl.ts';

const PAGE = readFileSync(packagePath('docs/administration.md'), 'utf8');
/** These show work that goes on in the background, so they are repeated until they show it done. */
const PROGRESS_READS = /\/(DescribeBatch|DescribeSchedule)$/;

/** A command goes on over indented lines, and what it prints follows. */
const examples = [...PAGE.matchAll(/^```console\n(.*?)^```/gms)]
  .flatMap(([, block = '']) => block.split(/^\$ /m).slice(1))
  .map((example) => {
    const [, command = '', shown = ''] = /^(.*(?:\n {4}.*)*)\n([\s\S]*)$/.exec(example) ?? [];
    return { command: command.replaceAll('\\\n', ''), shown: shown.trimEnd().split('\n') };
  });

test('the cookbook has an example of every method', () => {
  const called = examples.flatMap(({ command }) => /perdure\.v1\.Admin\/(\w+)$/.exec(command)?.[1] ?? []);
  expect(new Set(called)).toEqual(new Set(Object.keys(Admin.methods)));
  expect(examples).toHaveLength(PAGE.match(/^(\$ )?grpcurl -/gm)?.length ?? 0);
});

test('each command of docs/administration.md prints what the page shows', async () => {
  const { address } = await startServerWithWorker();
  for (const { command, shown } of examples) {
    const [program, ...args] = words(command);
    expect(program).toBe('grpcurl');
    expect(args, command).toContain('$PERDURE_ADDRESS');
    const check = async () => {
      const printed = await grpcurl(args.map((word) => (word === '$PERDURE_ADDRESS' ? address : word)));
      expectShown(printed, shown, command);
      return true;
    };
    if (PROGRESS_READS.test(command)) await expect.poll(check).toBe(true);
    else await check();
  }
});

function expectShown({ succeeded, text }: Printed, shown: string[], command: string): void {
  expect(succeeded, `${command}\n${text}`).toBe(shown[0] !== 'ERROR:');
  if (!shown[0]?.startsWith('{')) {
    for (const line of shown) expect(text, command).toContain(line.replace(/^\/\/ /, ''));
    return;
  }
  const replies = text.split(/(?<=^\{?\})\n/m).flatMap((reply) => (reply.trim() === '' ? [] : [JSON.parse(reply)]));
  if (shown[0] === '{}') expect(replies, command).toEqual([{}]);
  else expect(replies, command).toEqual(containing(shown.map((line) => JSON.parse(line))));
}

/** The page shows some of an object's members and some of a list's elements, and "…" for any text. */
function containing(shown: unknown): unknown {
  if (shown === '…') return expect.stringMatching(/./);
  if (Array.isArray(shown)) return expect.arrayContaining(shown.map(containing));
  if (typeof shown !== 'object' || shown === null) return shown;
  const members = Object.entries(shown).map(([name, member]) => [name, containing(member)]);
  return expect.objectContaining(Object.fromEntries(members));
}
