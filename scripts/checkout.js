// Brings a checkout up to date: installs, generates and compiles whatever is missing or stale, and nothing else.
// Plain JavaScript without dependencies, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const STAMP = '.inputs-hash';

export function prepareCheckout() {
  if (!isInstalled()) install();
  const definitions = ['proto/perdure', 'proto/options', ...filesUnder('scripts', /wire.*\.ts$/)];
  refresh('proto/generated', ['package-lock.json', ...definitions], generate);
  const sources = ['proto', 'server', 'sdk'].flatMap((folder) =>
    filesUnder(folder, /(?<!\.test)\.(tsx?|css|html|svg)$/),
  );
  refresh('dist', ['package-lock.json', 'tsconfig.json', 'tsconfig.build.json', ...sources], compile);
}

function isInstalled() {
  // npm writes this record last, so an interrupted install has none.
  const record = join(root, 'node_modules/.package-lock.json');
  if (!fs.existsSync(record)) return false;
  const installed = JSON.parse(fs.readFileSync(record, 'utf8')).packages;
  const locked = JSON.parse(fs.readFileSync(join(root, 'package-lock.json'), 'utf8')).packages;
  return Object.entries(locked).every(([path, { version, optional }]) => {
    return path === '' || (path in installed ? installed[path].version === version : optional);
  });
}

function install() {
  console.error('Installing dependencies...');
  // Not `npm ci`, which would first delete node_modules under whatever is running from it.
  const flags = '--no-save --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run';
  run(`npm install ${flags}`, [], { shell: true });
}

function generate() {
  console.error('Generating the wire definitions...');
  run(process.execPath, ['--import', 'tsx', 'scripts/generate-wire.ts']);
}

/** Compiles aside and renames each file into place, so that a server starting meanwhile never reads half a file. */
function compile() {
  console.error('Compiling...');
  const scratch = fs.mkdtempSync(join(root, '.build-'));
  try {
    // Types are the business of `npm run typecheck`.
    const flags = ['--project', 'tsconfig.build.json', '--noCheck', '--outDir', scratch];
    run(process.execPath, ['node_modules/typescript/bin/tsc', ...flags]);
    run(process.execPath, ['scripts/bundle-workflow-runtime.js', scratch]);
    run(process.execPath, ['scripts/bundle-console.js', scratch]);
    const obsolete = new Set(filesUnder('dist', /\.[jt]s$/));
    for (const file of filesUnder(relative(root, scratch))) {
      const target = join('dist', relative(scratch, join(root, file)));
      if (fs.readFileSync(join(root, file), 'utf8').startsWith('#!')) fs.chmodSync(join(root, file), 0o755);
      fs.mkdirSync(dirname(join(root, target)), { recursive: true });
      fs.renameSync(join(root, file), join(root, target));
      obsolete.delete(target);
    }
    for (const file of obsolete) fs.rmSync(join(root, file), { force: true });
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

/** Runs `build` unless the output folder was built from inputs with the same content. */
function refresh(outputFolder, inputs, build) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap((input) => filesUnder(input))) {
    hash.update(file).update(fs.readFileSync(join(root, file)));
  }
  const digest = hash.digest('hex');
  const stamp = join(root, outputFolder, STAMP);
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;
  build();
  fs.writeFileSync(stamp, digest);
}

/** The files at or below a path, both relative to the checkout. */
function filesUnder(path, pattern = /./) {
  const stats = fs.statSync(join(root, path), { throwIfNoEntry: false });
  if (stats === undefined) return [];
  if (!stats.isDirectory()) return pattern.test(path) ? [path] : [];
  const names = fs.readdirSync(join(root, path)).sort();
  return names.flatMap((name) => filesUnder(join(path, name), pattern));
}

function run(command, args, options = {}) {
  // Everything goes to stderr, which leaves stdout to the command that the user asked for.
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) throw new Error(`"${[command, ...args].join(' ')}" failed.`, { cause: error });
}
