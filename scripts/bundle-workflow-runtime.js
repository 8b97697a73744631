// Joins the part of the SDK that runs inside the workflow sandbox into one script, which every worker loads as it is.
// Users' bundles leave it out, so a bundle that was built with one release runs on the next.
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const [outputFolder] = process.argv.slice(2);

buildSync({
  entryPoints: ['sdk/workflow/runtime/entry.ts'],
  outfile: join(outputFolder, 'sdk/workflow-runtime.js'),
  bundle: true,
  format: 'cjs',
  platform: 'neutral',
  target: 'node20',
  keepNames: true,
  logLevel: 'warning',
});
