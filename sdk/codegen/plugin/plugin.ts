// From a request to a response that holds either all the files or all the mistakes.
import { readFileSync } from 'node:fs';
import { create } from '@bufbuild/protobuf';
import {
  type CodeGeneratorRequest,
  type CodeGeneratorResponse,
  CodeGeneratorResponseSchema,
  CodeGeneratorResponse_Feature as Feature,
} from '@bufbuild/protobuf/wkt';
import { createEcmaScriptPlugin, type Plugin, type Schema, type Target } from '@bufbuild/protoplugin';
import { packagePath } from '../../../proto/package-files.ts';
import { errorMessage } from '../../common/errors.ts';
import { GENERATED_MARK } from '../common/mark.ts';
import { type Parameters, readParameters } from './parameters.ts';
import { printFiles } from './print/files.ts';
import { Problems } from './problems.ts';
import { readFile } from './read/files.ts';

const name = 'protoc-gen-perdure';
const version = `v${JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version}`;

export const plugin: Plugin = { name, version, run };

function run(request: CodeGeneratorRequest): CodeGeneratorResponse {
  const problems = new Problems();
  const response = generate(request, problems);
  for (const warning of problems.warnings) console.error(`${name}: warning: ${warning}`);
  if (problems.errors.size === 0) return response;
  // A mistake in the input goes in the response. A failing exit status would say that the plugin is broken.
  return Object.assign(response, { file: [], error: problems.report() });
}

function generate(request: CodeGeneratorRequest, problems: Problems): CodeGeneratorResponse {
  // The framework's own header repeats comments from the schema as they are, where they could end a line.
  const header = new Set([`${GENERATED_MARK}. Change the .proto file instead of this one.`, '/* eslint-disable */']);
  const print = (schema: Schema<Parameters>, target: Target): void => {
    if (schema.options.tsNocheck) header.add('// @ts-nocheck');
    const context = { parameters: schema.options, allFiles: schema.allFiles, problems };
    for (const file of schema.files) printFiles(schema, target, file, readFile(file, context), problems);
  };
  // Left to transpile the other two, the framework fails in projects that have TypeScript 7.
  const printers = { generateTs: print, generateJs: print, generateDts: print };
  const parseOptions = (given: { key: string; value: string }[]): Parameters => readParameters(given, problems);
  try {
    const response = createEcmaScriptPlugin({ name, version, parseOptions, ...printers }).run(request);
    for (const file of response.file) file.content = `${[...header].join('\n')}\n\n${file.content}`;
    return response;
  } catch (error) {
    if (!(error instanceof Error) || error.name !== 'PluginOptionError') throw error;
    problems.errors.add(`${errorMessage(error)}. Give it as protoc-gen-es takes it.`);
    return create(CodeGeneratorResponseSchema, { supportedFeatures: BigInt(Feature.PROTO3_OPTIONAL) });
  }
}
