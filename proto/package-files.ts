import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// The package resolves itself by name, so this holds from the sources and from dist/ alike.
const require = createRequire(import.meta.url);
const packageRoot = dirname(require.resolve('perdure/package.json'));

export const PACKAGE_VERSION: string = require('perdure/package.json').version;

/** The absolute path of a file or folder that ships with the package. */
export function packagePath(relativePath: string): string {
  return join(packageRoot, relativePath);
}
