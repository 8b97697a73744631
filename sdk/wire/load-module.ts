// Loads a user's module synchronously, whatever it is written in and whatever runs this process.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';

const require = createRequire(import.meta.url);

/** One entry for each converter module that the program names. */
const compiledModules = new Map<string, unknown>();

/** `file` is an absolute path. */
export function loadModule(file: string): unknown {
  if (compiledModules.has(file)) return compiledModules.get(file);
  try {
    // Where this works, the module is the very one that the program imports, and so are its classes.
    return require(file);
  } catch (error) {
    if (!isLoaderLimit(error)) throw error;
  }
  const exports = compileAndRun(file);
  compiledModules.set(file, exports);
  return exports;
}

/** TypeScript that Node cannot parse, or imports that only a bundler resolves. */
function isLoaderLimit(error: unknown): boolean {
  const code = String((error as NodeJS.ErrnoException | undefined)?.code);
  return error instanceof SyntaxError || /MODULE|^ERR_(REQUIRE_|UNKNOWN_FILE_EXT|UNSUPPORTED_|.*TYPESCRIPT)/.test(code);
}

function compileAndRun(file: string): unknown {
  const esbuild: typeof import('esbuild') = require('esbuild');
  const { outputFiles } = esbuild.buildSync({
    entryPoints: [file],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    packages: 'external',
    keepNames: true,
    logLevel: 'silent',
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(file).href) },
  });
  const module = { exports: {} };
  const parameters = ['module', 'exports', 'require', '__filename', '__dirname'];
  const run = compileFunction(outputFiles[0]?.text ?? '', parameters, { filename: file });
  run(module, module.exports, createRequire(file), file, dirname(file));
  return module.exports;
}
