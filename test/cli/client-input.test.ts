import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { perdure, perdureJson, startServerWithWorker } from './client-harness.ts';

const ECHO = 'workflow start --type echo --task-queue orders --wait';
const SAVED = '{\r\n\t"name": "Zoë 東京 🚚",\r\n\t"id": 12345678901234567890123,\r\n\t"price": 1.10\r\n}\r\n';
const COMPACT = '{"name":"Zoë 東京 🚚","id":12345678901234567890123,"price":1.10}';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test('input is read however it was saved, and a mistake is placed before anything is sent', async () => {
  const server = await startServerWithWorker();

  const mistakes: [Buffer | string, string][] = [
    ['{\r\n  "a": 1\r\n  "b": 2\r\n}', 'is not valid JSON at line 3, column 3: expected a comma, but found "b".'],
    [utf16('\ufeff[\n"🚚", 2,\n]'), 'is not valid JSON at line 3, column 1: remove the comma before ].'],
    ['\ufeff["🚚", tru]', 'at line 1, column 7: expected a number, true, false, null or text in double quotes'],
    ['{\r"a": [1, 2', 'at line 2, column 11: expected a closing ], but found the end.'],
    [
      '{"a":\u00a01}',
      'at line 1, column 6: expected a number, true, false, null or text in double quotes, but found the invisible character U+00A0.',
    ],
    ['// order\n{}', 'at line 1, column 1: expected no comments'],
    ['{}\n{}', 'at line 2, column 1: expected nothing after the first value'],
    ['['.repeat(100_000), 'is not valid JSON'],
    [Buffer.from('{\n"name": "Zoë"}', 'latin1'), 'is not valid UTF-8 at line 2, column 12; save it as UTF-8.'],
    [Buffer.from('fffe000031000000', 'hex'), 'is UTF-32; save it as UTF-8.'],
    ['\ufeff\r\n', 'is empty; give a JSON value.'],
  ];
  for (const [content, message] of mistakes) {
    const exit = await perdure(`${ECHO} --input-file -`, { stdin: Buffer.from(content) });
    expect(exit).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
    expect(exit.stderr).toMatch(/^Standard input [^\n]+\n$/);
  }
  const refusals = {
    '--input-file missing.json': 'The file missing.json cannot be read: there is no such file.',
    '--input-file - --input-file -': 'pass --input-file - only once',
    '--input 1 --input-file -': 'cannot be used with',
    '--input 1 --input {': '--input number 2 is not valid JSON at line 1, column 2',
    '--input {a:1}': 'expected a name in double quotes, but found a. If the shell removed your double quotes',
    '--memo note=rush': 'The value of --memo note is not valid JSON',
    '--run-timeout 90': 'give a duration with its unit',
    '--address http://127.0.0.1:1': 'give a host and a port',
  };
  for (const [flags, message] of Object.entries(refusals)) {
    expect(await perdure(`${ECHO} ${flags}`)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  }
  expect(await perdureJson('workflow count')).toEqual([{ count: 0, groups: [] }]);

  const folder = mkdtempSync(join(tmpdir(), 'perdure-input-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'order.json');
  for (const text of [SAVED, `\ufeff${SAVED}`]) {
    for (const bytes of [Buffer.from(text), utf16(text), utf16(text).swap16()]) {
      writeFileSync(file, bytes);
      expect(await perdure(`${ECHO} --input-file "${file}"`)).toMatchObject({ code: 0, stdout: `${COMPACT}\n` });
    }
  }

  const piped = await perdure(`${ECHO} --workflow-id piped --json --input-file -`, { stdin: Buffer.from(SAVED) });
  expect(piped.stdout).toContain(`"outcome":{"status":"Completed","result":${COMPACT}}`);
  const [started] = await server.history('piped');
  expect(String(started?.workflowExecutionStartedEventAttributes?.input?.payloads[0]?.data)).toBe(COMPACT);
  expect((await perdure('workflow history piped --json')).stdout).toContain(COMPACT);
});
