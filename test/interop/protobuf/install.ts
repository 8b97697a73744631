// Generates both languages' code from the one schema, and builds the Go program in .tools/.
import { packagePath } from '../../../proto/package-files.ts';
import { BUF, compile, generate, type Outcome, runNode } from '../../codegen/support/generate.ts';
import { runTool, type WorkerProgram } from '../polyglot/install.ts';

const SOURCES = packagePath('test/interop/protobuf');
const SCHEMAS = 'test/interop/protobuf/proto';
const TOOLS = packagePath('.tools/protobuf');

export type Language = 'Go' | 'TypeScript';

/** Each program takes `client <address> <namespace>` or `worker <address> <namespace>/<queue>...`. */
export async function installPrograms(): Promise<Record<Language, WorkerProgram>> {
  const [Go, TypeScript] = await Promise.all([buildGo(), prepareTypeScript()]);
  return { Go, TypeScript };
}

async function buildGo(): Promise<WorkerProgram> {
  // "tool" stands for the two plugins, at the versions that go.mod pins.
  await runTool('go', ['build', '-C', `${SOURCES}/go`, '-o', `${TOOLS}/`, 'tool']);
  const plugins = ['protoc-gen-go', 'protoc-gen-go_temporal'].map((name) => ({
    local: `${TOOLS}/${name}`,
    out: `${SOURCES}/go/generated`,
    opt: 'paths=source_relative',
  }));
  const config = JSON.stringify({ version: 'v2', modules: [{ path: SCHEMAS }, { path: 'include' }] });
  const template = JSON.stringify({ version: 'v2', clean: true, plugins });
  const command = [BUF, 'generate', '--config', config, '--template', template, '--path', `${SCHEMAS}/relay`];
  check('Generating the Go code', await runNode(command, packagePath('.')));

  const executable = `${TOOLS}/relay`;
  await runTool('go', ['build', '-C', `${SOURCES}/go`, '-o', executable, '.']);
  return { language: 'Go', executable, args: [] };
}

async function prepareTypeScript(): Promise<WorkerProgram> {
  const project = `${SOURCES}/typescript`;
  check('Generating the TypeScript code', await generate(packagePath(SCHEMAS), `${project}/generated`, []));
  check('Type-checking the TypeScript code', await compile(project));
  const args = ['--import', 'tsx', `${project}/main.ts`];
  return { language: 'TypeScript', executable: process.execPath, args };
}

function check(step: string, { status, output }: Outcome): void {
  if (status !== 0) throw new Error(`${step} failed:\n${output}`);
}
