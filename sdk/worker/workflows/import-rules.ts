// What workflow code may import, and the explanation when it imports something else.
import { isBuiltin } from 'node:module';
import { resolve } from 'node:path';
import type { Metafile, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { packagePath } from '../../../proto/package-files.ts';

/** Temporal's names are taken too, so that libraries written for its SDK work as they are. */
const SANDBOX_SDK = /^(?:perdure|@temporalio)\/(workflow|common)$/;
const OUTSIDE_SDK = /^(?:perdure|@temporalio)\/(client|worker|activity|testing)(\/|$)/;
/** Node's modules of which the sandbox has the deterministic part. */
const LENT = /^(?:node:)?(assert|url|util)$/;
/** How the SDK's own optional modules, which are bundled, import the part that is not. */
const SDK_INDEX = /^\.\.\/.*\b(workflow|common)\/index\.js$/;
const EMPTY = 'empty-module';
const ASKED_BY_US = Symbol('asked by the plugin');

export class ImportRules {
  readonly #ignored: ReadonlySet<string>;
  readonly #forbidden = new Set<string>();

  constructor(ignoredModules: readonly string[]) {
    this.#ignored = new Set(ignoredModules.map(withoutScheme));
  }

  readonly plugin: Plugin = {
    name: 'workflow-imports',
    setup: (build) => {
      // Each call here is a round trip to esbuild's process, so the filters leave out most imports.
      build.onResolve({ filter: /^[^./]/ }, (args) => this.#resolvePackage(build, args));
      build.onResolve({ filter: SDK_INDEX }, resolveSdkIndex);
      build.onLoad({ filter: /./, namespace: EMPTY }, () => ({ contents: 'module.exports = {};' }));
    },
  };

  complaint(metafile: Metafile): string | undefined {
    const chains = importChains(metafile, this.#forbidden);
    if (chains.length === 0) return undefined;
    return [
      'Workflow code imports what it cannot use, because replay would not get the same answers:',
      ...chains.map((chain) => `  ${chain.join('\n    imports ')}`),
      'Move that work into an activity, and import activities with `import type`.',
      'If the code that uses a module never runs in a workflow, list the module in bundlerOptions.ignoreModules.',
    ].join('\n');
  }

  async #resolvePackage(build: PluginBuild, args: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const { path, kind, importer, resolveDir, pluginData } = args;
    if (pluginData === ASKED_BY_US) return undefined;
    const sdk = SANDBOX_SDK.exec(path)?.[1];
    if (sdk !== undefined) return { path: `perdure/${sdk}`, external: true };
    if (this.#ignored.has(withoutScheme(path))) return { path, namespace: EMPTY };
    const lent = LENT.exec(path)?.[1];
    if (lent !== undefined) return { path: `node:${lent}`, external: true };
    if (isBuiltin(path)) {
      // A package may say that it does without the module, or one of that name may be installed.
      const { errors } = await build.resolve(path, { kind, importer, resolveDir, pluginData: ASKED_BY_US });
      if (errors.length === 0) return undefined;
    } else if (!OUTSIDE_SDK.test(path)) {
      return undefined;
    }
    this.#forbidden.add(path);
    return { path, external: true };
  }
}

function resolveSdkIndex({ path, resolveDir }: OnResolveArgs): OnResolveResult | undefined {
  const part = SDK_INDEX.exec(path)?.[1];
  const isOurs = resolve(resolveDir, path) === packagePath(`dist/sdk/${part}/index.js`);
  return isOurs ? { path: `perdure/${part}`, external: true } : undefined;
}

/** The shortest chain of imports to each forbidden module. */
function importChains({ inputs }: Metafile, forbidden: ReadonlySet<string>): string[][] {
  const chains = new Map<string, string[]>([['<stdin>', []]]);
  const found = new Map<string, string[]>();
  // A map's iterator also visits what is added meanwhile, which makes this a breadth-first search.
  for (const [file, chain] of chains) {
    for (const { path, external } of inputs[file]?.imports ?? []) {
      const seen = external ? found : chains;
      if (!seen.has(path) && (!external || forbidden.has(path))) seen.set(path, [...chain, path]);
    }
  }
  return [...found.values()];
}

function withoutScheme(name: string): string {
  return name.replace(/^node:/, '');
}
