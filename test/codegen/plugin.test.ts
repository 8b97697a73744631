// The plugin itself, under buf: what it refuses, and what it makes of awkward schemas.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { makeUserProject } from '../support/user-project.ts';
import { compile, generate, runNode, writeFiles } from './support/generate.ts';

const HEAD = `syntax = "proto3";
package t;
import "google/protobuf/empty.proto";
import "perdure/options/v1/defaults.proto";
import "temporal/v1/temporal.proto";
message M { string order_id = 1; M next = 2; }
`;
const EMPTY = 'google.protobuf.Empty';
const rpc = (name, options, { input = 'M', output = 'M' } = {}) => {
  const statements = Object.entries(options).map(([kind, body]) => `option (temporal.v1.${kind}) = {${body}};`);
  return `rpc ${name}(${input}) returns (${output}) { ${statements.join(' ')} }\n`;
};

async function generateFrom(onTestFinished, schemas, parameters = [], common = undefined) {
  const project = makeUserProject(onTestFinished);
  writeFiles(join(project, 'proto'), schemas);
  const outcome = await generate(join(project, 'proto'), join(project, 'gen'), parameters, common);
  const isGenerated = fs.existsSync(join(project, 'gen'));
  const files = isGenerated ? fs.readdirSync(join(project, 'gen')).filter((name) => name.includes('_perdure')) : [];
  return { project, files, ...outcome };
}

describe.concurrent('protoc-gen-perdure', () => {
  test('the code generated for the other tests, and theirs that uses it, compiles strictly', async () => {
    expect(await compile(packagePath('test/codegen'))).toEqual({ status: 0, output: '' });
  });

  test('one run names every mistake with its file, method and remedy, and writes nothing', async ({
    onTestFinished,
  }) => {
    const mistakes: [schema: string, message: RegExp][] = [
      [rpc('Both', { workflow: '', query: '' }), /Both: It has the options workflow and query. Keep one/],
      [rpc('Flow', { workflow: '' }, { input: 'stream M' }), /Flow: It streams.*Remove "stream"/],
      [rpc('Loud', { signal: '' }), /Loud: It returns t.M, but a signal has no answer. Return google.protobuf.Empty/],
      [rpc('Lost', { workflow: 'signal: {ref: "Nope"}' }), /Lost: Its signal "Nope" is not an rpc.*Name one \(Loud\)/],
      [rpc('Far', { workflow: 'query: {ref: "x.Y.Z"}' }), /Far: Its query "x.Y.Z" is not a known rpc.*strategy: all/],
      [
        rpc('Kind', { workflow: 'update: {ref: "Loud"}' }),
        /Kind: Its update "Loud" lacks the option \(temporal.v1.update\)/,
      ],
      [rpc('Twice', { workflow: 'signal: [{ref: "Loud"}, {ref: "t.S.Loud"}]' }), /Twice: It refers twice.*Remove one/],
      [rpc('Open', { workflow: `id: '\${! orderId'` }), /Open: In its id "\$\{! orderId": .*\}/],
      [rpc('Odd', { update: `id: '\${! orderId.shout() }'` }), /Odd: In its id .*shout.*uppercase/],
      [
        rpc('Typed', { workflow: `typed_search_attributes: 'word.A = "a"'` }),
        /Typed: In its typed_search_attributes: .*word.*keyword/,
      ],
      [
        rpc('Alias', { workflow: 'aliases: ["t.S.Lost"]' }),
        /Alias: The workflow name "t.S.Lost" is taken by Lost. Change one/,
      ],
      [rpc('Past', { workflow: 'run_timeout: {seconds: -1}' }), /Past: Correct its run_timeout.*-1000.*between 0 and/],
      [
        rpc('Retry', { workflow: 'retry_policy: {backoff_coefficient: 0.5}' }),
        /Retry: Correct its retry_policy.*0.5.*from 1 up/,
      ],
      [rpc('Blank', { workflow: 'aliases: [""]' }), /Blank: One of its aliases is empty. Remove it/],
    ];
    const shared = 'option (perdure.options.v1.defaults) = {workflow: {id: "one"}};';
    const clash = rpc('DoIt', { query: '' }) + rpc('do_it', { query: '' });
    const { status, output, files } = await generateFrom(
      onTestFinished,
      {
        'a.proto': `${HEAD}service S {\n${mistakes.map(([schema]) => schema).join('')}}`,
        'b.proto': `${HEAD.replace('package t', 'package u')}service T {\n${shared}\n${clash}}`,
      },
      ['enable-xns=maybe', 'colour=red'],
    );
    expect({ status, files }).toEqual({ status: 1, files: [] });
    const lines = output.split('\n');
    for (const [index, [, message]] of mistakes.entries()) {
      expect(lines).toContainEqual(expect.stringMatching(new RegExp(`^a.proto:${index + 8}: t.S.${message.source}`)));
    }
    expect(output).toMatch(/^b.proto:7: u.T: Its defaults set workflow.id.*Move it to the method/m);
    expect(output).toMatch(/^b.proto:10: u.T.do_it: It and DoIt both generate the member doIt. Rename one/m);
    expect(output).toMatch(/^The parameter enable-xns is "maybe". Give it true or false/m);
    expect(output).toMatch(/^The parameter "colour" is unknown. Use cli-enabled/m);
    expect(output).toContain(`because of ${mistakes.length + 4} mistakes`);
  });

  test("doubts are warnings, Go's parameters are accepted, and only what is needed is made", async ({
    onTestFinished,
  }) => {
    const reuse = (policy) => `id_reuse_policy: WORKFLOW_ID_REUSE_POLICY_${policy}`;
    const conflict = (policy) => `workflow_id_conflict_policy: WORKFLOW_ID_CONFLICT_POLICY_${policy}`;
    const doubtful =
      rpc('Snake', { workflow: `id: '\${! next.order_id }' versioning_behavior: VERSIONING_BEHAVIOR_PINNED` }) +
      rpc('Slow', { activity: '', signal: '' }) +
      rpc('Torn', { workflow: `${reuse('REJECT_DUPLICATE')} ${conflict('TERMINATE_EXISTING')}` }) +
      rpc('Harsh', { workflow: `${reuse('TERMINATE_IF_RUNNING')} update: {ref: "Set" start: true}` }) +
      rpc('Set', { update: '' });
    const step = rpc('Step', { activity: 'start_to_close_timeout: {seconds: 1}' });
    const { status, output, files } = await generateFrom(
      onTestFinished,
      {
        'a.proto': `${HEAD}service S {\n${doubtful}}`,
        'b.proto': `${HEAD.replace('package t', 'package u')}service Steps {\n${step}}`,
        'c.proto': `${HEAD.replace('package t', 'package v')}service Plain { rpc Call(M) returns (M); }`,
      },
      ['paths=source_relative', 'Ma.proto=example.com/a', 'workflow-update-enabled=true', 'nexus=true'],
    );
    expect(status).toBe(0);
    expect(output.trim().split('\n').sort()).toEqual([
      expect.stringMatching(/warning: The parameter nexus has no effect/),
      expect.stringMatching(/warning: a.proto:10: t.S.Torn: .*refuses a start .*REJECT_DUPLICATE.*Change one/),
      expect.stringMatching(/warning: a.proto:11: t.S.Harsh: .*refuses a start with Set .*FAIL.*Replace/),
      expect.stringMatching(/warning: a.proto:8: t.S.Snake: Its id reads "next.order_id".*of t.M: orderId, next/),
      expect.stringMatching(/warning: a.proto:8: t.S.Snake: Its versioning_behavior has no effect/),
      expect.stringMatching(/warning: a.proto:9: t.S.Slow: It has no start_to_close_timeout/),
    ]);
    const a = ['a_perdure.ts', 'a_perdure_client.ts', 'a_perdure_testing.ts', 'a_perdure_workflow.ts'];
    expect(files).toEqual([...a, 'b_perdure.ts', 'b_perdure_workflow.ts']);
  });

  test('a bad parameter of the framework is a mistake too', async ({ onTestFinished }) => {
    const { status, output } = await generateFrom(onTestFinished, { 'a.proto': HEAD }, ['target=go']);
    expect(status).toBe(1);
    expect(output).toMatch(/target=go.*Give it as protoc-gen-es takes it/);
  });

  test("the other plugin's options are recognised, and refused", async ({ onTestFinished }) => {
    const { output } = await generateFrom(onTestFinished, {
      'temporal/v1/temporal.proto': `syntax = "proto3"; package temporal.v1;
        message WorkflowOptions { repeated string signals = 1; } message ActivityOptions {} enum ParentClosePolicy { A = 0; }`,
      'a.proto': 'syntax = "proto3"; import "temporal/v1/temporal.proto"; service S {}',
    });
    expect(output).toMatch(/a.proto: .*protoc-gen-go-tmprl.*node_modules\/perdure\/include/);
  });

  const ESCAPE = `*/ globalThis.escaped = 1; /* " ' \` \${globalThis.escaped = 1} \\ </script>`;
  const NAME = `${ESCAPE}\n\r\u2028globalThis.escaped = 1//`;
  const quoted = (text) => JSON.stringify(text);
  const COMMENT = `// ${ESCAPE}\u2028globalThis.escaped = 1\n// @ts-expect-error\n`;
  const awkwardRpcs = ['Then', 'Result', 'Constructor', 'Class', 'New', 'StartRun', 'ValidateSet', '_1', 'Execute'];
  const AWKWARD = `edition = "2023";
    package t;
    import "google/protobuf/empty.proto";
    import "temporal/v1/temporal.proto";
    message Promise { string then = 1; } message Service {} message Object {} message Partial {} message M {}
    message DefaultClient {} message StartOptions {}
    ${COMMENT}service default {
      option (temporal.v1.service) = {task_queue: ${quoted(NAME)}};
      ${COMMENT}${rpc(
        'Run',
        {
          workflow: `name: ${quoted(NAME)} aliases: ["__proto__"] id: ${quoted(NAME.replace(/[\\$]/g, ''))}
            search_attributes: '__proto__ = {"__proto__": "x"}.string()'
            retry_policy: {non_retryable_error_types: [${quoted(NAME)}]} update: {ref: "Set" start: true}
            ${awkwardRpcs.map((name) => `signal: {ref: "${name}" start: true}`).join(' ')}`,
        },
        { input: 'Promise', output: 'DefaultClient' },
      )}
      // @ts-expect-error
      ${rpc('Set', { update: 'validate: true' }, { input: 'Service', output: 'StartOptions' })}
      ${rpc('ToString', { activity: 'start_to_close_timeout: {seconds: 1}' }, { input: 'Object', output: 'Partial' })}
      ${awkwardRpcs.map((name) => rpc(name, { signal: '' }, { output: EMPTY })).join('')}
    }
    service Second { ${rpc('Run', { workflow: '' }, { input: EMPTY, output: 'Promise' })} }`;

  test.for([
    { target: 'ts', style: 'module', extension: 'ts' },
    { target: 'js+dts', style: 'module', extension: 'js' },
    { target: 'js+dts', style: 'legacy_commonjs', extension: 'js' },
  ])('names and comments stay text, in $target as $style', async ({ target, style, extension }, { onTestFinished }) => {
    const common = [`target=${target}`, 'import_extension=js', `js_import_style=${style}`];
    const { project, status, output, files } = await generateFrom(
      onTestFinished,
      { 'a.proto': AWKWARD },
      ['cli-enabled', 'enable-xns'],
      common,
    );
    expect({ status, output }).toEqual({ status: 0, output: '' });
    const modules = files.filter((name) => !name.endsWith('.d.ts'));
    writeFiles(project, {
      'gen/package.json': JSON.stringify({ type: style === 'module' ? 'module' : 'commonjs' }),
      'check.mjs': `${modules.map((name) => `await import('./gen/${name}');`).join('\n')}
        const { DefaultNames, DefaultTaskQueue } = await import('./gen/a_perdure.${extension}');
        console.log(JSON.stringify({ escaped: 'escaped' in globalThis, DefaultNames, DefaultTaskQueue }));`,
      'use.ts': `import type { DefaultClient } from './gen/a_perdure_client.js';
        export const use = (client: DefaultClient): Promise<void> => client.getRun('id').resultSignal({});`,
    });
    expect(await compile(project)).toEqual({ status: 0, output: '' });

    const ran = await runNode([...(target === 'ts' ? ['--import', 'tsx'] : []), 'check.mjs'], project);
    expect(JSON.parse(ran.output)).toMatchObject({
      escaped: false,
      DefaultTaskQueue: NAME,
      DefaultNames: { workflows: { run: NAME }, activities: { toStringActivity: 't.default.ToString' } },
    });
    expect(Object.keys(JSON.parse(ran.output).DefaultNames.signals).join(' ')).toBe(
      'thenSignal resultSignal constructorSignal class new startRunSignal validateSetSignal $1 executeSignal',
    );
  });
});
