// What the plugin makes of schemas whose commands and flags are mistaken, or awkward.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeUserProject } from '../../support/user-project.ts';
import { generate, writeFiles } from '../support/generate.ts';
import { capture } from '../support/post.ts';

const CONTROL = /(?!\n)[\p{Cc}\p{Zl}\p{Bidi_Control}]/u;

async function generateFrom(onTestFinished, lines: string[], parameters: string[] = []) {
  const project = makeUserProject(onTestFinished);
  const head = 'syntax = "proto2"; package t; import "temporal/v1/temporal.proto"; message M {}';
  writeFiles(join(project, 'proto'), { 'a.proto': [head, ...lines].join('\n') });
  const outcome = await generate(join(project, 'proto'), join(project, 'gen'), ['cli-enabled', ...parameters]);
  return { cliFile: join(project, 'gen/a_perdure_cli.ts'), ...outcome };
}

const rpc = (name: string, input: string, kind: string, options = '') =>
  `rpc ${name}(${input}) returns (M) { option (temporal.v1.${kind}) = {${options}}; }`;
const flag = (options: string) => `[(temporal.v1.field).cli = {${options}}]`;

describe.concurrent('generating a command line', () => {
  test('each mistake is reported with its file, method and remedy', async ({ onTestFinished }) => {
    const { status, output, cliFile } = await generateFrom(onTestFinished, [
      'service S { option (temporal.v1.cli) = {name: "my tool"};',
      rpc('Go', 'M', 'workflow', 'update: {ref: "Set" start: true cli: {name: "set"}}'),
      rpc('Set', 'M', 'update', 'cli: {aliases: ["go"]}'),
      rpc('Dash', 'M', 'query', 'cli: {name: "-x\\u009b\\u001b"}'),
      rpc('Twin', 'Twins', 'query'),
      rpc('Old', 'Grouped', 'query'),
      rpc('Hidden', 'Grouped', 'query', 'cli: {ignore: true}'),
      '}',
      `message Twins { optional int32 a = 1; optional int32 b = 2 ${flag('aliases: ["a", "b=c"]')}; }`,
      'message Grouped { optional group Part = 1 {} }',
    ]);
    expect({ status, isWritten: fs.existsSync(cliFile) }).toEqual({ status: 1, isWritten: false });
    expect(output.match(/^a\.proto.*/gm)?.sort()).toEqual([
      expect.stringMatching(/:2: t.S: The program name "my tool" of S cannot be typed. In \(temporal.v1.cli\)/),
      expect.stringMatching(/:3: t.S.Go: The command name "set" of Go with Set is taken by Set. Give one another/),
      expect.stringMatching(/:4: t.S.Set: The command name "go" of Set is taken by Go. Give one another/),
      expect.stringMatching(/:5: t.S.Dash: The command name "-x\\u009b\\u001b" of Dash cannot be typed. In its cli/),
      expect.stringMatching(/:6: t.S.Twin: The flag name "a" of Twins.b is taken by Twins.a. Give one another/),
      expect.stringMatching(/:6: t.S.Twin: The flag name "b=c" of Twins.b cannot be typed. In \(temporal.v1.field\)/),
      expect.stringMatching(/:7: t.S.Old: The field Grouped.part is a group.*Make it a message field, or hide/),
    ]);
    expect(output).not.toMatch(CONTROL);
  });

  test('names give way to built-in ones, and the text of a schema stays text', async ({ onTestFinished }) => {
    const escaping = '*/ "\'`); globalThis.escaped = 1; /* \u001b[2J\u009b\u202e\u2028globalThis.escaped = 1';
    const { status, output, cliFile } = await generateFrom(
      onTestFinished,
      [
        `// ${escaping}`,
        // Their functions have the names of those that the generated file imports.
        `service Service { ${rpc('Help', 'Ask', 'query')} }`,
        `service Run { ${rpc('Go', 'M', 'workflow', `cli: {name: "\\"');*/" usage: ${JSON.stringify(escaping)}}`)} }`,
        `service Quiet { option (temporal.v1.cli) = {ignore: true}; ${rpc('Go', 'M', 'workflow')} }`,
        `message Ask { optional string run_id = 1; optional string __proto__ = 2 ${flag('aliases: ["w"]')};`,
        `// ${escaping}`,
        'optional string note = 3; }',
      ],
      ['cli-categories=false'],
    );
    expect(status).toBe(0);
    expect(output.trim().split('\n').sort()).toEqual([
      expect.stringMatching(
        /warning: a.proto:3: t.Service.Help: The command name "help".*becomes "help-query". Choose/,
      ),
      expect.stringMatching(/Help: The flag name "run-id" of Ask.run_id is built in, and so becomes "input-run-id"/),
      expect.stringMatching(/Help: The flag name "w" of Ask.__proto__ is built in, and so is left out. Choose another/),
    ]);

    const generated = await import(cliFile);
    expect(Object.keys(generated).sort()).toEqual(['runCli', 'runRunCli', 'runServiceCli', 'serviceCli']);
    const helpOf = async (run, ...argv: string[]) => (await capture((host) => run([...argv, '-h'], host))).stdout;
    const program = await helpOf(generated.runServiceCli);
    const command = await helpOf(generated.runServiceCli, 'help-query');
    expect(program).toMatch(/COMMANDS\n {2}help .*\n {2}help-query /);
    expect(command.match(/(?<=^ {2})--[\w-]+/gm)?.join(' ')).toBe(
      '--help --input-file --input-run-id --note --proto --run-id --workflow-id',
    );
    for (const help of [program, command, await helpOf(generated.runRunCli, `"');*/`)]) {
      expect(help).toContain('\\u001b[2J\\u009b\\u202e');
      expect(help).not.toMatch(CONTROL);
    }
    expect('escaped' in globalThis).toBe(false);
  });
});
