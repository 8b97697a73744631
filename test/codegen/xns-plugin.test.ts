// What the plugin makes, and says, with and without enable-xns.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { makeUserProject } from '../support/user-project.ts';
import { generate, writeFiles } from './support/generate.ts';

const SCHEMA = `syntax = "proto3";
package t;
import "temporal/v1/temporal.proto";
message M {}
service S {
  rpc Both(M) returns (M) {
    option (temporal.v1.workflow) = {};
    option (temporal.v1.activity) = {start_to_close_timeout: {seconds: 1}};
  }
  rpc Apart(M) returns (M) {
    option (temporal.v1.workflow) = {};
    option (temporal.v1.activity) = {name: "apart", start_to_close_timeout: {seconds: 1}};
  }
  rpc GetApart(M) returns (M) { option (temporal.v1.query) = {}; }
}`;

async function generateWith(onTestFinished, parameters) {
  const project = makeUserProject(onTestFinished);
  writeFiles(project, { 'proto/a.proto': SCHEMA });
  const outcome = await generate(join(project, 'proto'), join(project, 'gen'), parameters);
  const parts = ['client', 'workflow'].map((part) => readFileSync(join(project, `gen/a_perdure_${part}.ts`), 'utf8'));
  return { ...outcome, code: parts.join('\n') };
}

describe.concurrent('enable-xns', () => {
  test('warns of activities that would have the same type', async ({ expect, onTestFinished }) => {
    const { status, output, code } = await generateWith(onTestFinished, ['enable-xns']);
    expect(status).toBe(0);
    expect(code).toContain('export function sXnsActivities');
    expect(output.trim().split('\n')).toEqual([
      expect.stringMatching(
        /a.proto:14: t.S.GetApart: .* awaiting Apart and the query GetApart .*"t.S.GetApart".*Give/,
      ),
      expect.stringMatching(/a.proto:6: t.S.Both: Its activity and .* the workflow Both .*"t.S.Both".*with a filter/),
    ]);
  });

  test('is needed for any of it', async ({ expect, onTestFinished }) => {
    const { status, output, code } = await generateWith(onTestFinished, []);
    expect({ status, output }).toEqual({ status: 0, output: '' });
    expect(code).not.toMatch(/xns/i);
  });
});
