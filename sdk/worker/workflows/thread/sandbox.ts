// One V8 context for all the runs of a thread. It has no I/O, and its microtasks run only when told to.
import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { promiseHooks } from 'node:v8';
import vm from 'node:vm';
import { packagePath } from '../../../../proto/package-files.ts';
import type * as Entry from '../../../workflow/runtime/entry.ts';
import type { BundleExports, SandboxHost } from '../../../workflow/runtime/host.ts';
import { Outputs } from './outputs.ts';
import type { SandboxSettings } from './protocol.ts';
import { GlobalObject } from './run-globals.ts';
import { BUNDLE_FILE, stackFormatterFor } from './stack-traces.ts';

const RUNTIME_FILE = 'workflow-runtime.js';
const SHARED_FILE = 'workflow-shared.js';
const STACK_DEPTH = 20;
/** With the thread's own `Uint8Array`, payloads pass in and out without a copy and `instanceof` holds for them. */
const LENT_GLOBALS = {
  Uint8Array,
  ArrayBuffer,
  TextEncoder,
  TextDecoder,
  URL,
  URLSearchParams,
  AbortController,
  structuredClone,
  atob,
  btoa,
};

type Loaders = Record<string, () => unknown>;
type ModuleFunction = (module: { exports: unknown }, require?: (name: string) => unknown) => void;

export class Sandbox {
  readonly runtime: typeof Entry;
  readonly globalObject: GlobalObject;
  readonly #context = vm.createContext(vm.constants.DONT_CONTEXTIFY, { microtaskMode: 'afterEvaluate' });

  constructor() {
    Object.assign(this.#context, LENT_GLOBALS);
    const source = readFileSync(packagePath(`dist/sdk/${RUNTIME_FILE}`), 'utf8');
    this.runtime = evaluate(this.#compile(source, RUNTIME_FILE)) as typeof Entry;
    this.runtime.installGlobals();
    freezeBuiltIns(this.#context);
    promiseHooks.createHook(this.runtime.promiseHooks as Parameters<typeof promiseHooks.createHook>[0]);
    this.globalObject = new GlobalObject(this.#context);
  }

  /** Compiles users' code, and returns what its runs need from this thread. */
  load(settings: SandboxSettings, noteProgress: () => void): { host: SandboxHost; outputs: Outputs } {
    const { code, failureErrorNames } = settings;
    Object.assign(this.#context.Error, { prepareStackTrace: stackFormatterFor(code), stackTraceLimit: STACK_DEPTH });
    const loadBundle = this.#loaderOf(code);
    const nothing = new vm.Script('');
    const outputs = new Outputs(settings.sinks);
    const namesFor = (key: string): readonly string[] =>
      (Object.hasOwn(failureErrorNames, key) && failureErrorNames[key]) || [];
    const host: SandboxHost = {
      // The context runs its microtasks after any script.
      drain: () => void nothing.runInContext(this.#context),
      noteProgress,
      loadBundle,
      failureErrorNames: (workflowType) => [...namesFor('*'), ...namesFor(workflowType)],
      log: outputs.log,
      print: outputs.print,
      callSink: outputs.callSink,
    };
    return { host, outputs };
  }

  #loaderOf(code: string): () => BundleExports {
    const bundle = this.#compile(code, BUNDLE_FILE);
    const { workflow, common } = this.runtime.modules;
    const url = Object.freeze({ URL, URLSearchParams });
    const util = Object.freeze({ TextEncoder, TextDecoder });
    const loaders: Loaders = {
      'perdure/workflow': () => workflow,
      'perdure/common': () => common,
      'node:assert': () => assert,
      'node:url': () => url,
      'node:util': () => util,
    };
    const require = requireFrom(loaders);
    let hasShared = false;
    return () => {
      const exports = evaluate(bundle, require) as BundleExports;
      if (exports.sharedCode !== undefined && !hasShared) {
        Object.assign(loaders, evaluate(this.#compile(exports.sharedCode, SHARED_FILE), require));
        hasShared = true;
      }
      return exports;
    };
  }

  #compile(source: string, filename: string): ModuleFunction {
    return vm.compileFunction(source, ['module', 'require'], {
      filename,
      parsingContext: this.#context,
    }) as ModuleFunction;
  }
}

/** A run that replaced `Date.now`, say, would change every other. `Error` is left, as libraries adjust its stacks. */
function freezeBuiltIns(global: vm.Context): void {
  for (const name of Object.getOwnPropertyNames(global)) {
    if (name !== 'globalThis' && name !== 'Error') Object.freeze(global[name]);
  }
}

function evaluate(moduleFunction: ModuleFunction, require?: (name: string) => unknown): unknown {
  const module = { exports: {} };
  moduleFunction(module, require);
  return module.exports;
}

function requireFrom(loaders: Readonly<Loaders>): (name: string) => unknown {
  return (name) => {
    if (Object.hasOwn(loaders, name)) return loaders[name]?.();
    throw new Error(
      `Workflow code cannot load "${name}" while it runs. Import it by a fixed name, so that it is bundled.`,
    );
  };
}
