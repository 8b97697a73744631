// Bundles the web console into the few files that the server sends. Nothing is loaded from anywhere else.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const SOURCE = 'server/console/ui';
const outdir = join(process.argv[2], 'console');

buildSync({
  entryPoints: [
    { in: join(SOURCE, 'main.tsx'), out: 'console' },
    { in: join(SOURCE, 'styles/index.css'), out: 'console' },
  ],
  outdir,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  mainFields: ['browser', 'module', 'main'],
  logLevel: 'warning',
});
for (const file of ['index.html', 'icon.svg']) copyFileSync(join(SOURCE, file), join(outdir, file));
