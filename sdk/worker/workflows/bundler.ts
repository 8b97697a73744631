// Joins workflows and what they import into one script. The SDK is left out: the worker that runs it brings its own.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { BuildFailure, BuildResult, Plugin } from 'esbuild';
import { resolveModulePath } from '../../wire/load-converter.ts';
import type { BundlerOptions } from './code-options.ts';
import { ImportRules } from './import-rules.ts';
import { SharedModules } from './shared-modules.ts';

/** The first line of a bundle, by which a worker knows its format. */
export const BUNDLE_MARK = '// Perdure workflow bundle, format 1';

export interface BundleOptions extends BundlerOptions {
  /** The module whose exported functions are the workflows, or several such. */
  workflowsPath: string | readonly string[];
  workflowInterceptorModules?: readonly string[];
  payloadConverterPath?: string;
  failureConverterPath?: string;
}

export interface WorkflowBundle {
  /** It ends with its source map. */
  code: string;
}

export class BundleError extends Error {
  override readonly name = 'BundleError';
}

/** Bundles at build time, so that a worker given the result as `workflowBundle` needs neither sources nor esbuild. */
export async function bundleWorkflowCode(options: BundleOptions): Promise<WorkflowBundle> {
  if ('webpackConfigHook' in options && options.webpackConfigHook !== undefined) {
    throw new BundleError(
      'webpackConfigHook has no effect, because workflows are bundled with esbuild. For aliases, use "paths" in tsconfig.json.',
    );
  }
  const shared = new SharedModules();
  const own = await bundle(entryOf(options), options, [shared.plugin]);
  const sharedEntry = shared.entry();
  // As text, for the sandbox to compile apart, and after all that the source map describes.
  const sharedCode = sharedEntry && JSON.stringify((await bundle(sharedEntry, options, [])).script);
  const map = JSON.parse(own.map);
  map.sources = map.sources.map((source: string) => resolve(decodeURIComponent(source)));
  const encodedMap = Buffer.from(JSON.stringify(map)).toString('base64');
  const script = sharedCode ? `${own.script}module.exports.sharedCode = ${sharedCode};\n` : own.script;
  return { code: `${script}//# sourceMappingURL=data:application/json;base64,${encodedMap}\n` };
}

async function bundle(
  entry: string,
  options: BundleOptions,
  plugins: Plugin[],
): Promise<{ script: string; map: string }> {
  const rules = new ImportRules(options.ignoreModules ?? []);
  const { outputFiles, metafile } = await build(entry, [...plugins, rules.plugin]);
  const complaint = rules.complaint(metafile);
  if (complaint !== undefined) throw new BundleError(complaint);
  const textOf = (suffix: string): string => outputFiles.find(({ path }) => path.endsWith(suffix))?.text ?? '';
  return { script: textOf('.js'), map: textOf('.js.map') };
}

/** Modules are evaluated on demand, so that converters and interceptors are ready before the workflows' own. */
function entryOf(options: BundleOptions): string {
  const load = (path: string, option: string): string => `require(${JSON.stringify(resolveModulePath(path, option))})`;
  const loadAll = (paths: readonly string[], option: string): string =>
    `[${paths.map((path) => load(path, option)).join(', ')}]`;
  const { payloadConverterPath, failureConverterPath } = options;
  const loaders = {
    workflows: loadAll([options.workflowsPath].flat(), 'workflowsPath'),
    interceptors: loadAll(options.workflowInterceptorModules ?? [], 'path of an interceptor module'),
    payloadConverter: payloadConverterPath && load(payloadConverterPath, 'payloadConverterPath'),
    failureConverter: failureConverterPath && load(failureConverterPath, 'failureConverterPath'),
  };
  const present = Object.entries(loaders).filter(([, source]) => source);
  return `module.exports = {\n${present.map(([name, source]) => `  ${name}: () => ${source},`).join('\n')}\n};`;
}

async function build(entry: string, plugins: Plugin[]): Promise<BuildResult<{ write: false; metafile: true }>> {
  // Loaded only now, so that a worker with a prebuilt bundle never needs it.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  try {
    return await esbuild.build({
      stdin: { contents: entry, resolveDir: process.cwd() },
      absWorkingDir: process.cwd(),
      outfile: 'workflow-bundle.js',
      bundle: true,
      write: false,
      metafile: true,
      format: 'cjs',
      // Packages' builds for browsers are the ones that do without Node's modules.
      platform: 'browser',
      target: 'node20',
      // The type of a child workflow is the name of its function.
      keepNames: true,
      sourcemap: 'external',
      sourcesContent: false,
      banner: { js: `${BUNDLE_MARK}\n"use strict";` },
      logLevel: 'silent',
      plugins,
    });
  } catch (cause) {
    const { errors } = cause as Partial<BuildFailure>;
    if (errors === undefined) throw cause;
    const lines = errors.map(({ text, location }) => {
      const isInUserFile = location !== null && location.file !== '<stdin>';
      return isInUserFile ? `  ${location.file}:${location.line}:${location.column + 1}: ${text}` : `  ${text}`;
    });
    throw new BundleError(`The workflows could not be bundled:\n${lines.join('\n')}`, { cause });
  }
}
