// Joins Temporal's API definitions with ours, and writes what the server loads and is type-checked against.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';
import { generateOptions } from './generate-wire-options.ts';
import { printWireSchema } from './print-wire-schema.ts';
import { printWireTypes } from './print-wire-types.ts';

const require = createRequire(import.meta.url);
const checkout = fileURLToPath(new URL('..', import.meta.url));
const output = join(checkout, 'proto/generated');

function packageFolder(name: string): string {
  return dirname(require.resolve(`${name}/package.json`));
}

const upstream = join(packageFolder('@temporalio/core-bridge'), 'sdk-core/crates/protos/protos');
const buf = join(packageFolder('@bufbuild/buf'), 'bin/buf');

function gatherProtoFiles(folder: string): void {
  const sources = [
    [join(upstream, 'api_upstream/temporal'), 'temporal'],
    [join(upstream, 'api_upstream/nexusannotations'), 'nexusannotations'],
    [join(upstream, 'api_upstream/google/api'), 'google/api'],
    [join(upstream, 'google/rpc'), 'google/rpc'],
    [join(packageFolder('grpc-health-check'), 'proto/health'), 'grpc/health'],
    [join(checkout, 'proto/perdure'), 'perdure'],
  ] as const;
  for (const [from, to] of sources) cpSync(from, join(folder, to), { recursive: true });
}

function buildDescriptorSet(folder: string): void {
  const internal = ['perdure/store', 'perdure/cluster'].flatMap((path) => ['--exclude-path', join(folder, path)]);
  const flags = ['--as-file-descriptor-set', ...internal];
  execFileSync(process.execPath, [buf, 'build', folder, ...flags, '-o', join(output, 'descriptors.binpb')], {
    stdio: 'inherit',
  });
}

function parseProtoFiles(folder: string): protobuf.Root {
  const root = new protobuf.Root();
  root.resolvePath = (_importer, file) =>
    join(file.startsWith('google/protobuf/') ? packageFolder('protobufjs') : folder, file);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.proto'));
  root.loadSync(files.sort());
  root.resolveAll();
  return root;
}

/** The console codes its calls with protobuf-es, since protobufjs needs `eval`. */
function generateBrowserTypes(folder: string, protocGenEs: string): void {
  const opt = ['target=ts', 'import_extension=ts'];
  const plugin = { local: [process.execPath, protocGenEs], out: join(output, 'browser'), opt };
  const template = JSON.stringify({ version: 'v2', clean: true, plugins: [plugin] });
  const flags = ['--template', template, '--path', join(folder, 'perdure/v1')];
  execFileSync(process.execPath, [buf, 'generate', folder, ...flags], { stdio: 'inherit' });
}

const scratch = mkdtempSync(join(tmpdir(), 'perdure-proto-'));
try {
  mkdirSync(output, { recursive: true });
  gatherProtoFiles(scratch);
  buildDescriptorSet(scratch);
  const root = parseProtoFiles(scratch);
  writeFileSync(join(output, 'schema.json'), printWireSchema(root));
  for (const [file, source] of printWireTypes(root)) writeFileSync(join(output, file), source);
  const protocGenEs = join(packageFolder('@bufbuild/protoc-gen-es'), 'bin/protoc-gen-es');
  generateBrowserTypes(scratch, protocGenEs);
  generateOptions({ checkout, temporalApi: join(upstream, 'api_upstream'), buf, protocGenEs });
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
