// Turns a worker's options into the script that its sandbox runs.
import { readFile } from 'node:fs/promises';
import type { DataConverter } from '../../common/data-converter.ts';
import { BUNDLE_MARK, BundleError, bundleWorkflowCode } from './bundler.ts';
import type { WorkflowBundleOption, WorkflowCodeOptions } from './code-options.ts';

export interface CodeSource extends WorkflowCodeOptions {
  readonly workflowsPaths: readonly string[];
  readonly workflowInterceptorModules: readonly string[];
  readonly dataConverter: DataConverter | undefined;
}

export async function loadWorkflowCode(source: CodeSource): Promise<string> {
  if (source.workflowBundle !== undefined) return readBundle(source.workflowBundle);
  if (source.workflowsPaths.length === 0)
    throw new TypeError('There is no workflow code. Give workflowsPath or workflowBundle.');
  const { code } = await bundleWorkflowCode({
    ...source.bundlerOptions,
    workflowsPath: source.workflowsPaths,
    workflowInterceptorModules: source.workflowInterceptorModules,
    payloadConverterPath: source.dataConverter?.payloadConverterPath,
    failureConverterPath: source.dataConverter?.failureConverterPath,
  });
  return code;
}

async function readBundle(bundle: WorkflowBundleOption): Promise<string> {
  const code = 'code' in bundle ? bundle.code : await readFile(bundle.codePath, 'utf8');
  if (typeof code === 'string' && code.startsWith(BUNDLE_MARK)) return code;
  const name = 'code' in bundle ? 'workflowBundle.code' : bundle.codePath;
  throw new BundleError(`${name} is not a bundle of Perdure's. Make it with bundleWorkflowCode from perdure/worker.`);
}
